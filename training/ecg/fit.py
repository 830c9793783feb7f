"""The training run."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from dsp.ecg.features import TACHYCARDIA
from training.ecg import records, splices, strips
from training.ecg.draws import one_of
from training.ecg.examples import NOBODY, Examples, Source
from training.ecg.hearts import synthetic
from training.ecg.icu_labels import RUNS_S
from training.ecg.model import EcgNetwork
from training.ecg.working_wave import working_wave
from training.fitting import Descent, carried, quick_precision, seeded
from training.parts import Part


@dataclass(frozen=True)
class Recipe:
    seed: int = 2027
    steps: int = 11000
    cooling_share: float = 0.6
    """Over this last part of the steps the learning rate falls to nothing."""
    batch: int = 16
    learning_rate: float = 0.006
    weight_decay: float = 0.05
    synthetic_hearts: int = 4000


def examples_from(data: Path, recipe: Recipe) -> Examples:
    random = np.random.default_rng(recipe.seed)
    icu = [(record, *strips.of_icu(record)) for record in records.icu_records(data, Part.TRAIN)]
    ventricular = [(record, ending) for record, _, ending in icu if record.alarm in ("v_tach", "v_fib")]
    labelled = [strips.of_beats(each) for each in records.beat_records(data, Part.TRAIN)]
    arrests = [strips.of_fibrillation(each) for each in records.fibrillation_records(data, Part.TRAIN)]
    whole = [strip for _, strip, _ in icu]
    splicer = splices.Splicer(
        random,
        hosts=[splices.Host.of(strip) for strip in 4 * labelled + whole],
        shapes=[each for each in map(splices.lone_ventricular_beats, labelled) if len(each) >= 3],
        runs=[splices.cycles(strip, RUNS_S[each.name]) for each, strip, _ in icu if each.name in RUNS_S],
        fibrillations=[wave for strip in arrests for wave in strips.fibrillation_waves(strip)],
    )

    def among(chosen: list[strips.Strip]) -> Callable[[], strips.Strip]:
        return lambda: one_of(random, chosen)

    sources = [
        Source(among(labelled), 0.26, 0.7),
        Source(among(arrests), 0.02, 0.25),
        Source(among([part for strip in arrests for part in strips.fibrillating_parts(strip)]), 0.04, 0.25),
        Source(among(whole), 0.13, 0.55),
        Source(among([ending for record, ending in ventricular if record.true]), 0.025, 0.15),
        Source(among([ending for record, ending in ventricular if not record.true]), 0.04, 0.15),
        Source(splicer.ventricular_run, 0.16, 0.3),
        Source(splicer.own_run, 0.03, 0.4),
        Source(splicer.rhythmic_artefact, 0.025, 0.2),
        Source(splicer.fibrillation, 0.04, 0.25),
        Source(splicer.pause, 0.04, 0.3),
        Source(among([synthetic(random) for _ in range(recipe.synthetic_hearts)]), 0.18, 0.35),
        Source(among([NOBODY]), 0.01, 0.8),
    ]
    noises = {
        kind: working_wave(record.samples, record.rate_hz)
        for kind in ("em", "ma", "bw")
        for record in [records.noise(data, kind, Part.TRAIN)]
    }
    return Examples(random, sources, {kind: wave / wave.std() for kind, wave in noises.items()})


def _loss(logits: Tensor, wanted: Tensor) -> Tensor:
    known = wanted <= 1
    return nn.functional.binary_cross_entropy_with_logits(
        logits, torch.where(known, wanted, 0), known.float()
    )


def _alarm_loss(logits: Tensor, wanted: Tensor) -> Tensor:
    """An alarm is about the worst moment: one must stand out where it was true, and none where it was not."""
    somewhere, nowhere = wanted == strips.SOMEWHERE, wanted == 0
    missed = nn.functional.softplus(-logits.masked_fill(~somewhere, -30).amax(1)) * somewhere.any(1)
    invented = nn.functional.softplus(logits.masked_fill(~nowhere, -30).amax(1))
    return (2 * missed + invented).mean()


def fit(examples: Examples, recipe: Recipe) -> EcgNetwork:
    seeded(recipe.seed)
    network = EcgNetwork()
    descent = Descent(network, recipe.weight_decay, recipe.steps, recipe.cooling_share * recipe.steps)
    state = network.blank_state(recipe.batch)
    for _ in range(recipe.steps):
        frames, wanted_beats, wanted_rhythms = map(torch.from_numpy, examples.batch(recipe.batch))
        with quick_precision():
            beats, rhythms, (hidden, cell) = network(frames, state)
        losses = torch.stack(
            (
                _loss(beats.float(), wanted_beats),
                0.35 * _loss(rhythms.float(), wanted_rhythms),
                0.04 * _alarm_loss(rhythms[..., TACHYCARDIA].float(), wanted_rhythms[..., TACHYCARDIA]),
            )
        )
        descent.step(losses, recipe.learning_rate, largest_norm=0.3)
        state = carried(hidden, cell, share=0.4)
    return network
