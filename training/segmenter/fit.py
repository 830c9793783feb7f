"""The training run."""

import sys
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor

from training import adults, circor
from training.fitting import Descent, carried, seeded
from training.parts import Part
from training.segmenter.examples import Examples
from training.segmenter.model import Segmenter, restore
from training.segmenter.self_labels import self_labelled
from training.segmenter.takes import ALLOWED, Takes, read_take


@dataclass(frozen=True)
class Recipe:
    seed: int = 2026
    steps: int = 8000
    cooling_steps: int = 4500
    """Over the last of them the learning rate falls to nothing."""
    batch: int = 16
    learning_rate: float = 0.003
    weight_decay: float = 0.05
    noises: int = 3000
    self_label_at: tuple[int, ...] = (1500,)
    """Steps at which the model labels the recordings that have no timing."""
    start_from: Path | None = None
    """A model to train on from, in place of random weights."""


def further(model: Path) -> Recipe:
    """A shorter and gentler run, for a model that has been trained before."""
    return Recipe(steps=4500, cooling_steps=3500, learning_rate=0.002, self_label_at=(1,), start_from=model)


def read_takes(data: Path) -> Takes:
    manikin = sorted((data / "manikin").glob("*.flac"))
    sets = circor.recordings(data, Part.TRAIN), adults.timed(data, Part.TRAIN), manikin
    return Takes(*(list(map(read_take, paths)) for paths in sets))


def _loss(logits: Tensor, labels: Tensor) -> Tensor:
    """A label may allow several states. The floor caps what one wrong label can cost."""
    agreeing = (logits.softmax(2) * torch.from_numpy(ALLOWED)[labels]).sum(2)
    return -(agreeing + 0.01).log().mean()


def fit(takes: Takes, recipe: Recipe) -> Segmenter:
    examples = Examples(seeded(recipe.seed), takes, recipe.noises)
    model = restore(recipe.start_from) if recipe.start_from else Segmenter()
    descent = Descent(model, recipe.weight_decay, recipe.steps, recipe.cooling_steps)
    memory = model.blank_memory(recipe.batch)
    for step in range(1, recipe.steps + 1):
        features, labels = examples.batch(recipe.batch)
        logits, kept = model(torch.from_numpy(features), memory)
        descent.step(_loss(logits, torch.from_numpy(labels)), recipe.learning_rate)
        memory[-2:] = carried(kept[-2], kept[-1], share=0.3)
        if step in recipe.self_label_at:
            examples.manikin = [self_labelled(model.eval(), take) for take in takes.manikin]
            model.train()
            timed = sum(len(take.cycles) > 0 for take in examples.manikin)
            print(f"model-labelled {timed} of {len(takes.manikin)} recordings", file=sys.stderr)
    return model
