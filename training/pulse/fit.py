"""The training run."""

import sys
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

from training.optimiser import Optimiser
from training.pulse.examples import Examples
from training.pulse.hearts import Pulse
from training.pulse.model import PulseNetwork

_REPORT_EVERY = 250


@dataclass(frozen=True)
class Recipe:
    seed: int = 2026
    steps: int = 13000
    cooling_share: float = 0.6
    """Over this last part of the steps the learning rate falls to nothing."""
    batch: int = 48
    learning_rate: float = 0.005
    weight_decay: float = 0.03
    pool: int = 2000
    uses: int = 6


def fit(patients: list[Pulse], recipe: Recipe, network: PulseNetwork | None = None) -> PulseNetwork:
    """Goes on from `network`, if one is given."""
    torch.set_num_threads(1)  # more would make the sums, and so the weights, depend on the machine
    torch.set_flush_denormal(True)
    torch.manual_seed(recipe.seed)
    examples = Examples(np.random.default_rng(recipe.seed), patients, recipe.pool, recipe.uses)
    network = network or PulseNetwork()
    optimiser = Optimiser(network, recipe.weight_decay)
    has_bfloat16 = torch.backends.cpu.get_cpu_capability() == "AVX512"  # elsewhere it is far slower
    state, recent_loss = network.blank_state(recipe.batch), 0.0
    for step in range(1, recipe.steps + 1):
        views, wanted, weights = (
            torch.from_numpy(each).flatten(0, 1) for each in examples.batch(recipe.batch)
        )
        with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16):
            logits, (hidden, cell) = network(views, state)
        loss = nn.functional.binary_cross_entropy_with_logits(logits.float(), wanted, weights)
        network.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        cooling = (recipe.steps + 1 - step) / (recipe.cooling_share * recipe.steps)
        optimiser.step(recipe.learning_rate * min(step / 50, 1, cooling))
        # Some examples start on another's memory, so that the network learns to let go of a past patient.
        carried = torch.rand(1, recipe.batch, 1) < 0.4
        state = hidden.detach().float() * carried, cell.detach().float() * carried

        recent_loss += loss.item() / _REPORT_EVERY
        if step % _REPORT_EVERY == 0:
            print(f"step {step} of {recipe.steps}: loss {recent_loss:.4f}", file=sys.stderr, flush=True)
            recent_loss = 0.0
    return network
