"""Fits the networks to stretches of nights, each changed as another oximeter might have given it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from dsp.apnoea.features import features
from dsp.apnoea.screening import Apnoea, Source, judged
from dsp.results import Samples
from training.apnoea.model import ApnoeaNetwork, Vote
from training.apnoea.nights import Night
from training.optimiser import Optimiser

FOLDS = 5


@dataclass(frozen=True)
class Recipe:
    networks: int = 5
    steps: int = 350
    stretches: int = 16
    minutes: int = 60
    learning_rate: float = 0.004
    weight_decay: float = 0.1
    without_pulse: float = 0.2
    """The share of examples that have no pulse."""
    seed: int = 0


RECIPES: dict[Source, Recipe] = {"oximetry": Recipe(), "ecg": Recipe(networks=3, steps=300, without_pulse=0)}


def fit(nights: Sequence[Night], recipe: Recipe) -> Vote:
    torch.manual_seed(recipe.seed)
    random = np.random.default_rng(recipe.seed)
    return Vote([_fit_one(nights, recipe, random) for _ in range(recipe.networks)]).eval()


def cross_validated(nights: Sequence[Night], recipe: Recipe, source: Source) -> list[Apnoea]:
    """Each night, as judged by networks that were fitted to the people of the other folds."""
    folds = {person: k % FOLDS for k, person in enumerate(dict.fromkeys(night.person for night in nights))}
    votes = [fit([night for night in nights if folds[night.person] != fold], recipe) for fold in range(FOLDS)]
    found = []
    for night in nights:
        with torch.no_grad():
            chances = votes[folds[night.person]](
                torch.from_numpy(features(night.levels, night.pulse_bpm))[None]
            )
        found.append(judged(chances[0].numpy(), night.levels, source))
    return found


def _fit_one(nights: Sequence[Night], recipe: Recipe, random: np.random.Generator) -> ApnoeaNetwork:
    network = ApnoeaNetwork()
    optimiser = Optimiser(network, recipe.weight_decay)
    for step in range(recipe.steps):
        examples = [
            _example(nights[k], recipe, random) for k in random.integers(len(nights), size=recipe.stretches)
        ]
        inputs, labels = (
            torch.from_numpy(np.array(part, np.float32)) for part in zip(*examples, strict=True)
        )
        network.zero_grad()
        binary_cross_entropy_with_logits(network(inputs), labels).backward()  # type: ignore[no-untyped-call, unused-ignore]
        optimiser.step(
            recipe.learning_rate * min((step + 1) / 20, math.cos(math.pi / 2 * step / recipe.steps))
        )
    return network


def _example(night: Night, recipe: Recipe, random: np.random.Generator) -> tuple[Samples, Samples]:
    first = random.integers(len(night.apnoea) - recipe.minutes + 1)
    seconds = np.arange(60 * first, 60 * (first + recipe.minutes)) + random.integers(-3, 4)
    level, pulse = (row.take(seconds, mode="clip") for row in (night.levels, night.pulse_bpm))
    level = 96 + (level - 96) * random.uniform(0.85, 1.15) + random.normal(0, 1)
    if random.random() < 0.4:
        level, pulse = np.round(_averaged(level, random)), np.round(_averaged(pulse, random))
    if random.random() < recipe.without_pulse:
        pulse = np.full(len(pulse), np.nan)
    return features(level, pulse).astype(np.float64), night.apnoea[first : first + recipe.minutes]


def _averaged(values: Samples, random: np.random.Generator) -> Samples:
    """An oximeter gives the mean of its last seconds."""
    count = int(random.integers(1, 9))
    return np.convolve(np.pad(values, (count - 1, 0), "edge"), np.ones(count) / count, "valid")
