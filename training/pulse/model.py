"""The pulse network: dense layers for the shape of the wave, and an LSTM for the rhythm.

It takes one step a hop and has few operations, because live a call costs by the operation, not by the sum.
"""

import warnings
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from dsp.ppg.features import OUTPUTS, VIEW_POINTS, VIEWS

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
    graph = onnx.load(path).graph
    stored = {each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in graph.initializer}
    (lstm,) = (node for node in graph.node if node.op_type == "LSTM")
    inputs, recurrent, biases = (stored.pop(name)[0] for name in lstm.input[1:4])
    weights = {name.removeprefix("network."): values for name, values in stored.items()}
    names = "weight_ih", "weight_hh", "bias_ih", "bias_hh"
    for name, gates in zip(names, (inputs, recurrent, *biases.chunk(2)), strict=True):
        entry, output, forget, cell = gates.chunk(4)
        weights[f"rhythm.{name}_l0"] = torch.cat((entry, forget, cell, output))
    network = PulseNetwork()
    network.load_state_dict(weights)
    return network


def export(network: PulseNetwork, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracing exporter warns of cases that one stream never meets
        torch.onnx.export(
            _Streaming(network).eval(),
            (torch.zeros(2, VIEWS, VIEW_POINTS), *network.blank_state(1)),
            path,
            input_names=["views", "hidden", "cell"],
            output_names=["verdicts", "next_hidden", "next_cell"],
            dynamic_axes={"views": {0: "hops"}, "verdicts": {0: "hops"}},
            external_data=False,
            dynamo=False,
        )
