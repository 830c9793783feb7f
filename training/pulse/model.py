"""The pulse network: dense layers for the shape of the wave, and an LSTM for the rhythm.

It takes one step a hop and has few operations, because live a call costs by the operation, not by the sum.
"""

from pathlib import Path

import torch
from torch import Tensor, nn

from dsp.ppg.features import OUTPUTS, VIEW_POINTS, VIEWS
from training.onnx_files import stored_weights, to_onnx

_SHAPE, _RHYTHM, _VERDICT = 128, 56, 112
State = tuple[Tensor, Tensor]


class PulseNetwork(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(VIEWS * VIEW_POINTS, _SHAPE)
        self.shape = nn.Linear(_SHAPE, _SHAPE)
        self.narrow = nn.Linear(_SHAPE, _RHYTHM)
        self.rhythm = nn.LSTM(_RHYTHM, _RHYTHM)
        self.blend = nn.Linear(_SHAPE + _RHYTHM, _VERDICT)
        self.verdict = nn.Linear(_VERDICT, _VERDICT)
        self.head = nn.Linear(_VERDICT, OUTPUTS)

    def blank_state(self, batch: int) -> State:
        return torch.zeros(1, batch, _RHYTHM), torch.zeros(1, batch, _RHYTHM)

    def forward(self, views: Tensor, state: State) -> tuple[Tensor, State]:
        """The rows of `views` and of the logits run through the streams of one hop, then of the next."""
        scaled = nn.functional.layer_norm(views, (VIEW_POINTS,), eps=1e-30)
        shape = self.stem(scaled.reshape(-1, VIEWS * VIEW_POINTS)).relu()
        shape = shape + self.shape(shape).relu()
        rhythm, state = self.rhythm(self.narrow(shape).reshape(-1, len(state[0][0]), _RHYTHM), state)
        blend = self.blend(torch.cat((shape, rhythm.reshape(-1, _RHYTHM)), 1)).relu()
        return self.head(blend + self.verdict(blend).relu()), state


class _Streaming(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, network: PulseNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, views: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, ...]:
        logits, state = self.network(views, (hidden, cell))
        return logits.sigmoid(), *state


def load(path: Path) -> PulseNetwork:
    """The reverse of `export`."""
    network = PulseNetwork()
    network.load_state_dict(stored_weights(path.read_bytes()))
    return network


def export(network: PulseNetwork, path: Path) -> None:
    hidden, cell = network.blank_state(1)
    example = {"views": torch.zeros(2, VIEWS, VIEW_POINTS), "hidden": hidden, "cell": cell}
    outputs = ["verdicts", "next_hidden", "next_cell"]
    path.write_bytes(to_onnx(_Streaming(network), example, outputs, views={0: "hops"}, verdicts={0: "hops"}))
