"""Trains the shipped network onward with a user's samples, and scores it on those held out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsp.patterns.examine import Pattern, PatternModel, examine
from dsp.patterns.model import SHIPPED
from dsp.patterns.picture import WORK_HZ
from training.fitting import seeded
from training.patterns.examples import Examples, Source
from training.patterns.fit import Recipe, fit
from training.patterns.network import export, restore
from training.patterns.samples import Sample
from training.patterns.scores import Recalls

_LEARNING_RATE = 0.0015
_MOST_NOISES = 300


@dataclass(frozen=True)
class Trained:
    content: bytes
    """The model's file."""
    held_out: Recalls
    shipped_held_out: Recalls


def _recalls(model: PatternModel, samples: list[Sample]) -> Recalls:
    """A sample is right when all its findings are named and no other is."""
    outcomes = []
    for sample in samples:
        examination = examine(sample.clip.sound.astype(np.float64), WORK_HZ, model)
        named = set(examination.findings or [examination.pattern])
        outcomes += [(pattern.value, named == sample.entry.label) for pattern in sample.entry.label]
    return Recalls.of(outcomes)


def _evidence(pattern: Pattern, recalls: Recalls) -> str:
    if not (count := recalls.labelled[pattern]):
        return "Not checked: this model had no held-out samples of it."
    return f"Right in {recalls.right[pattern]} of {count} of its maker's own held-out samples."


def fine_tune(
    training: list[Sample],
    held_out: list[Sample],
    name: str,
    steps: int,
    seed: int,
    advance: Callable[[], None],
) -> Trained:
    shipped = PatternModel.shipped()
    random = seeded(seed)
    examples = Examples(random, [], min(steps, _MOST_NOISES))
    labels = list(dict.fromkeys(sample.entry.label for sample in training))
    # Each label counts the same, however rare. Synthetic sounds keep alive what the samples cannot
    # teach: where S1 and S2 lie, the patterns they lack, and what is no heart at all.
    sources: list[tuple[float, Source]] = [(0.35, examples.assembled), (0.1, examples.heartless)]
    for label in labels:
        clips = [sample.clip for sample in training if sample.entry.label == label]
        sources.append((0.55 / len(labels), examples.recorded(clips)))
    network = restore(SHIPPED.read_bytes())
    for _ in fit(network, random, sources, Recipe(steps, _LEARNING_RATE)):
        advance()
    recalls = _recalls(PatternModel(export(network, name, shipped.evidence), name), held_out)
    content = export(network, name, {pattern: _evidence(pattern, recalls) for pattern in Pattern})
    return Trained(content, recalls, _recalls(shipped, held_out))
