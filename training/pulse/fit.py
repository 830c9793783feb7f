"""The training run."""

from dataclasses import dataclass

import torch
from torch import nn

from training.fitting import Descent, carried, quick_precision, seeded
from training.pulse.examples import Examples
from training.pulse.hearts import Pulse
from training.pulse.model import PulseNetwork


@dataclass(frozen=True)
class Recipe:
    seed: int = 2026
    steps: int = 21000
    cooling_share: float = 0.6
    """Over this last part of the steps the learning rate falls to nothing."""
    batch: int = 48
    learning_rate: float = 0.005
    weight_decay: float = 0.03
    pool: int = 2000
    uses: int = 8


def fit(patients: list[Pulse], recipe: Recipe, network: PulseNetwork | None = None) -> PulseNetwork:
    """Goes on from `network`, if one is given."""
    examples = Examples(seeded(recipe.seed), patients, recipe.pool, recipe.uses)
    network = network or PulseNetwork()
    descent = Descent(network, recipe.weight_decay, recipe.steps, recipe.cooling_share * recipe.steps)
    state = network.blank_state(recipe.batch)
    for _ in range(recipe.steps):
        views, wanted, weights = (
            torch.from_numpy(each).flatten(0, 1) for each in examples.batch(recipe.batch)
        )
        with quick_precision():
            logits, (hidden, cell) = network(views, state)
        loss = nn.functional.binary_cross_entropy_with_logits(logits.float(), wanted, weights)
        descent.step(loss, recipe.learning_rate)
        state = carried(hidden, cell, share=0.4)
    return network
