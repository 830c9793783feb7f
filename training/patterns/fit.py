"""The training loop."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.functional import avg_pool1d, binary_cross_entropy_with_logits

from dsp.patterns.model import NO_HEART, STATES
from dsp.patterns.picture import FRAME_HZ, VIEW_FRAMES
from training.optimiser import Optimiser
from training.patterns.examples import Example, Source
from training.patterns.network import PatternNetwork

_AGREEING = torch.cat((torch.eye(len(STATES)), (torch.arange(len(STATES)) != NO_HEART)[None]))
"""For each label of a frame, the states that agree with it."""
_WIDTHS = (152, 200, 240, VIEW_FRAMES)


@dataclass(frozen=True)
class Recipe:
    steps: int
    learning_rate: float
    batch: int = 24
    fresh: int = 10
    """New examples a step. Making one costs as much as learning from it, so each serves more than once."""
    kept: int = 2000
    weight_decay: float = 0.08


def _where_known(logits: Tensor, targets: Tensor, smoothing: float = 0.0) -> Tensor:
    soft = targets.nan_to_num() * (1 - 2 * smoothing) + smoothing
    return binary_cross_entropy_with_logits(logits, soft, weight=(~targets.isnan()).float())


def _loss(outputs: Sequence[Tensor], states: Tensor, verdicts: Tensor, sounding: Tensor) -> Tensor:
    state_logits, votes, weights, sounding_logits = outputs
    agreeing = (state_logits.softmax(1).transpose(1, 2) * _AGREEING[states]).sum(2)
    whole = (votes * weights).sum(2) / weights.sum(2)
    # Each second is judged too, so that one cycle's probabilities mean something.
    seconds = avg_pool1d(votes * weights, FRAME_HZ) / avg_pool1d(weights, FRAME_HZ)
    return (
        -(agreeing + 0.01).log().mean()  # the floor caps what one wrong label can cost
        + 3 * _where_known(whole, verdicts, 0.005)
        + _where_known(seconds, verdicts[..., None].expand_as(seconds), 0.005)
        + 4 * _where_known(sounding_logits, sounding)
    )


def _cropped(random: Generator, example: Example, frames: int) -> Example:
    start = random.integers(VIEW_FRAMES - frames + 1)
    view = slice(start, start + frames)
    return Example(
        example.picture[..., view], example.states[view], example.verdicts, example.sounding[:, view]
    )


def fit(
    network: PatternNetwork, random: Generator, sources: Sequence[tuple[float, Source]], recipe: Recipe
) -> Iterator[float]:
    """Takes one step, and gives its loss, each time it is asked. Each source comes with its share."""
    shares = np.array([share for share, _ in sources])
    optimiser = Optimiser(network, recipe.weight_decay)
    recent: deque[Example] = deque(maxlen=recipe.kept)
    for step in range(1, recipe.steps + 1):
        for index in random.choice(len(sources), recipe.fresh, p=shares / shares.sum()):
            recent.append(sources[index][1](VIEW_FRAMES))
        frames = int(random.choice(_WIDTHS))
        batch = [_cropped(random, recent[k], frames) for k in random.integers(len(recent), size=recipe.batch)]
        pictures, *labels = (torch.from_numpy(np.stack(column)) for column in zip(*batch, strict=True))
        loss = _loss(network.train()(pictures), *labels)
        network.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step(recipe.learning_rate * min(step / 30, 1, 1.4 * (1 - step / recipe.steps) + 0.01))
        yield loss.item()
