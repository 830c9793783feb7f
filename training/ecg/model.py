"""The ECG network: dilated convolutions over frames for the shape, and an LSTM over hops for the rhythm."""

from pathlib import Path

import torch
from torch import Tensor, nn

from dsp.ecg.features import CONSIDERED_FRAMES, CONTEXT_FRAMES, FEATURES, HOP_FRAMES, PROMPT_FRAMES
from training.onnx_files import to_onnx

_SHAPE, _RHYTHM = 48, 64
_DILATIONS = (1, 2, 4, 8)
_LOOK_BACK = CONTEXT_FRAMES - 2 * sum(_DILATIONS)
assert 0 <= CONSIDERED_FRAMES - PROMPT_FRAMES - _LOOK_BACK <= 1
State = tuple[Tensor, Tensor]


class EcgNetwork(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(FEATURES, _SHAPE)
        self.layers = nn.ModuleList(nn.Conv2d(_SHAPE, _SHAPE, (1, 3), dilation=(1, k)) for k in _DILATIONS)
        self.narrow = nn.Linear(HOP_FRAMES * _SHAPE, _RHYTHM)
        self.rhythm = nn.LSTM(_RHYTHM, _RHYTHM)
        self.expect = nn.Linear(_RHYTHM, HOP_FRAMES * _SHAPE)
        self.blend = nn.Linear(2 * _SHAPE, _SHAPE)
        self.beat_head = nn.Linear(_SHAPE, 4)
        self.rhythm_head = nn.Linear(_RHYTHM, 2)

    def blank_state(self, batch: int) -> State:
        return torch.zeros(1, batch, _RHYTHM), torch.zeros(1, batch, _RHYTHM)

    def forward(self, frames: Tensor, state: State) -> tuple[Tensor, Tensor, State]:
        """`frames` is streams by frames by features: the context, and then whole hops."""
        streams = len(frames)
        shape = self.stem(frames).relu()
        for step, layer in zip(_DILATIONS, self.layers, strict=True):
            # As an image with its channels last, which is the fastest layout to train.
            change = layer(shape[:, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1).flatten(1, 2)
            shape = shape[:, 2 * step :] + change.relu()
        now, before = shape[:, _LOOK_BACK:], shape[:, :-_LOOK_BACK]
        hops = self.narrow(now.reshape(streams, -1, HOP_FRAMES * _SHAPE)).relu()
        rhythm, state = self.rhythm(hops.transpose(0, 1), state)
        rhythm = rhythm.transpose(0, 1)
        blend = self.blend(torch.cat((now, before), 2)) + self.expect(rhythm).reshape(streams, -1, _SHAPE)
        return self.beat_head(blend.relu()), self.rhythm_head(rhythm), state


class _Streaming(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, network: EcgNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, frames: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, ...]:
        beats, rhythms, state = self.network(frames[None], (hidden, cell))
        return beats[0].sigmoid(), rhythms[0].sigmoid(), *state


def export(network: EcgNetwork, path: Path) -> None:
    hidden, cell = network.blank_state(1)
    example = {
        "frames": torch.zeros(CONTEXT_FRAMES + 2 * HOP_FRAMES, FEATURES),
        "hidden": hidden,
        "cell": cell,
    }
    outputs = ["beats", "rhythms", "next_hidden", "next_cell"]
    axes = {"frames": {0: "given"}, "beats": {0: "judged"}, "rhythms": {0: "hops"}}
    path.write_bytes(to_onnx(_Streaming(network), example, outputs, **axes))
