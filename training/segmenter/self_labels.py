"""Model-labelled timing for recordings that were published without any."""

import numpy as np
import torch

from dsp.pcg.features import FRAME_HZ, LOOKAHEAD_FRAMES, Contrast
from training.segmenter.model import Segmenter
from training.segmenter.takes import ANY_HEART, S1, TAKE_HZ, Take

_SURE = 0.85
_FEWEST_CYCLES = 4


def self_labelled(model: Segmenter, take: Take) -> Take:
    """Labels the runs of cycles that the model is sure of and whose systole is steady."""
    step = TAKE_HZ // FRAME_HZ
    powers = take.powers[::step].astype(np.float64)
    powers = powers[: len(powers) // FRAME_HZ * FRAME_HZ]
    features = Contrast().process(powers)
    with torch.no_grad():
        logits, _ = model(torch.from_numpy(features)[None], model.blank_memory(1))
    states = logits[0, LOOKAHEAD_FRAMES:, :4].softmax(1).numpy().repeat(step, axis=0)
    guess = Take(take.powers, states.argmax(axis=1) + S1)
    labels = np.full(len(take.labels), ANY_HEART)
    cycles = guess.cycles
    if len(cycles) >= _FEWEST_CYCLES:
        systoles = cycles[:, 2:4].mean(axis=1) - cycles[:, :2].mean(axis=1)
        for edges, systole in zip(cycles, systoles, strict=True):
            least_sure = min(states[edges[state] : edges[state + 1], state].max() for state in range(4))
            if least_sure > _SURE and abs(systole / np.median(systoles) - 1) < 0.15:
                labels[edges[0] : edges[-1]] = guess.labels[edges[0] : edges[-1]]
    labelled = Take(take.powers, labels)
    enough = len(labelled.cycles) >= max(_FEWEST_CYCLES, len(cycles) / 3)
    return labelled if enough else Take(take.powers, np.full(len(labels), ANY_HEART))
