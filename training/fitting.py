"""What the training runs share."""

import sys

import numpy as np
import torch
from torch import Tensor, nn

from training.optimiser import Optimiser

_WARMING_STEPS = 50
_REPORT_EVERY = 250


def seeded(seed: int) -> np.random.Generator:
    torch.set_num_threads(1)  # more would make the sums, and so the weights, depend on the machine
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    return np.random.default_rng(seed)


def quick_precision() -> torch.autocast:
    has_bfloat16 = torch.backends.cpu.get_cpu_capability() == "AVX512"  # elsewhere it is far slower
    return torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16)


def carried(hidden: Tensor, cell: Tensor, share: float) -> tuple[Tensor, Tensor]:
    """Some examples start on another's memory, so that a network learns to let go of a past patient."""
    kept = torch.rand(1, hidden.shape[1], 1) < share
    return hidden.detach().float() * kept, cell.detach().float() * kept


class Descent:
    """The learning rate warms up, and falls to nothing over the last `cooling_steps`."""

    def __init__(self, network: nn.Module, weight_decay: float, steps: int, cooling_steps: float) -> None:
        self._network, self._steps, self._cooling_steps = network, steps, cooling_steps
        self._optimiser = Optimiser(network, weight_decay)
        self._step, self._recent = 0, torch.zeros(1)

    def step(self, losses: Tensor, learning_rate: float, largest_norm: float = 1.0) -> None:
        self._step += 1
        self._network.zero_grad()
        torch.autograd.backward(losses.sum())
        nn.utils.clip_grad_norm_(self._network.parameters(), largest_norm)
        cooling = (self._steps + 1 - self._step) / self._cooling_steps
        self._optimiser.step(learning_rate * min(self._step / _WARMING_STEPS, 1, cooling))
        self._recent = self._recent + losses.detach() / _REPORT_EVERY
        if self._step % _REPORT_EVERY == 0:
            print(
                f"step {self._step} of {self._steps}: loss {self._recent.numpy().round(4)}", file=sys.stderr
            )
            self._recent.zero_()
