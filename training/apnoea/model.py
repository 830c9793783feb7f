"""Convolutions over steps of 4 s, then over minutes. A few such networks vote."""

from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Tensor, nn

from dsp.apnoea.features import FEATURES, STEPS_A_MINUTE
from training.onnx_files import to_onnx

_WIDTH = 24


class _Residual(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, reach: int) -> None:
        super().__init__()
        self.convolution = nn.Conv1d(_WIDTH, _WIDTH, 3, padding=reach, dilation=reach)

    def forward(self, values: Tensor) -> Tensor:
        added: Tensor = self.convolution(values).relu()
        return values + added


class ApnoeaNetwork(nn.Module):  # type: ignore[misc, unused-ignore]
    """A minute's verdict rests on about 17 minutes either side of it."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.Conv1d(FEATURES, _WIDTH, 7, padding=3),
            nn.ReLU(),
            _Residual(2),
            nn.AvgPool1d(3),
            *map(_Residual, (1, 2, 3)),
            nn.AvgPool1d(STEPS_A_MINUTE // 3),
            nn.Dropout(0.1),
            *map(_Residual, (1, 2, 4, 8)),
        )
        self.head = nn.Conv1d(_WIDTH, 1, 1)

    def forward(self, features: Tensor) -> Tensor:
        logits: Tensor = self.head(self.body(features))[:, 0]
        return logits


class Vote(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, networks: Sequence[ApnoeaNetwork]) -> None:
        super().__init__()
        self.networks = nn.ModuleList(networks)

    def forward(self, features: Tensor) -> Tensor:
        return torch.stack([network(features) for network in self.networks]).mean(0).sigmoid()


def export(vote: Vote, path: Path) -> None:
    example = {"features": torch.zeros(1, FEATURES, 4 * STEPS_A_MINUTE)}
    path.write_bytes(to_onnx(vote, example, ["chances"], features={2: "steps"}, chances={1: "minutes"}))
