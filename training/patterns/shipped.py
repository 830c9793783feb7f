"""What the shipped weights are fitted to, and in what shares."""

from collections.abc import Callable

from numpy.random import Generator

from dsp.patterns.model import UNCLEAR, PatternModel
from dsp.patterns.names import Pattern
from training.fitting import seeded
from training.patterns.clips import Clip
from training.patterns.corpus import Corpus
from training.patterns.examples import Examples, Source
from training.patterns.fit import Recipe, fit
from training.patterns.network import PatternNetwork, export
from training.patterns.thresholds import threshold_shifts

NAME = "Bedbeat patterns 2"
SEED = 2026
RECIPE = Recipe(steps=12000, learning_rate=0.005)
_NOT_ON_PATIENTS = "Checked only on a manikin and on synthetic sound, never on patients."
EVIDENCE = {
    Pattern.NORMAL: "Checked on children and adults. A normal sound does not rule out heart disease.",
    Pattern.S3: _NOT_ON_PATIENTS,
    Pattern.S4: _NOT_ON_PATIENTS,
    Pattern.SYSTOLIC_MURMUR: "Checked on patients, most of them children.",
    Pattern.DIASTOLIC_MURMUR: "Checked on a manikin and a few teaching clips; too few patients to judge by.",
}
_NOISES = 2000


def _timed(clips: list[Clip]) -> list[Clip]:
    return [clip for clip in clips if len(clip.beats) >= 4]


def _normal(clips: list[Clip]) -> list[Clip]:
    return [clip for clip in clips if (clip.verdicts == 0).all()]


def _unclear(clips: list[Clip]) -> list[Clip]:
    return [clip for clip in clips if clip.verdicts[UNCLEAR] == 1]


def _sources(random: Generator, corpus: Corpus) -> list[tuple[float, Source]]:
    children = corpus.children
    normal = _normal(children)
    murmuring = [clip for clip in children if (clip.verdicts[:UNCLEAR] == 1).any()]
    diagnosed = [clip for clip in corpus.adults if (clip.verdicts[:UNCLEAR] > 0).any()]
    examples = Examples(random, _timed(normal + _normal(corpus.adults)), _NOISES)
    return [
        (0.17, examples.recorded(normal)),
        (0.1, examples.recorded(murmuring)),
        (0.05, examples.recorded(_unclear(children))),
        (0.09, examples.replayed(_timed(normal), adding=0.65)),
        (0.04, examples.replayed(_timed(murmuring), adding=0.25)),
        (0.09, examples.recorded([clip for clip in corpus.adults if clip.verdicts[UNCLEAR] == 0])),
        (0.015, examples.recorded(diagnosed)),
        (0.045, examples.recorded(_unclear(corpus.adults))),
        # Most of these adults are healthy: without added findings, their stethoscopes would mean normal.
        (0.1, examples.replayed(_timed(_normal(corpus.adults)), adding=0.7)),
        (0.04, examples.recorded(corpus.manikin)),
        (0.23, examples.assembled),
        (0.12, examples.heartless),
    ]


def train(
    training: Corpus, development: Corpus, recipe: Recipe, seed: int, note: Callable[[int, float], None]
) -> bytes:
    """The model's file. `note` hears of each step and its loss."""
    random = seeded(seed)
    network = PatternNetwork()
    for step, loss in enumerate(fit(network, random, _sources(random, training), recipe), 1):
        note(step, loss)
    model = PatternModel(export(network, NAME, EVIDENCE), NAME)
    network.shift_votes(threshold_shifts(model, _normal(development.children + development.adults)))
    return export(network, NAME, EVIDENCE)
