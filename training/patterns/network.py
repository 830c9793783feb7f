"""The pattern network, and its way into and out of an ONNX file."""

import json
from collections.abc import Mapping

import onnx
import torch
from torch import Tensor, nn

from dsp.patterns.model import CARD_FORMAT, CARD_KEY, STATES, VERDICTS
from dsp.patterns.names import FINDINGS, Pattern
from dsp.patterns.picture import BANDS, FRAME_MULTIPLE, LAYERS, VIEW_FRAMES
from training.onnx_files import stored_weights, to_onnx

_STEM, _FINE, _COARSE = 12, 48, 80
_OUTPUTS = (len(STATES), VERDICTS, VERDICTS, len(FINDINGS))


def _layers(channels: int, *dilations: int) -> nn.ModuleList:
    # Rows of height 1, because a CPU runs 2-D convolutions on channels-last data fastest.
    return nn.ModuleList(
        nn.Conv2d(channels, channels, (1, 3), padding=(0, d), dilation=(1, d)) for d in dilations
    )


def _as_row(values: Tensor, channels: int) -> Tensor:
    """The same numbers, in channels-last order, as one row with so many channels."""
    return values.permute(0, 2, 3, 1).reshape(values.shape[0], 1, -1, channels).permute(0, 3, 1, 2)


def _residually(layers: nn.ModuleList, values: Tensor) -> Tensor:
    for layer in layers:
        values = values + layer(values.relu())
    return values


class PatternNetwork(nn.Module):  # type: ignore[misc, unused-ignore]
    """Convolves the picture, pools it to follow the rhythm of nearby cycles, and votes in each frame.

    It finds systole and diastole for itself, because a loud murmur or a gallop misleads a plain segmenter.
    """

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Conv2d(LAYERS, _STEM, (3, 4), stride=(1, 2), padding=1)
        self.gather = nn.Conv2d(_STEM * BANDS // 2, _FINE, 1)
        self.shape = _layers(_FINE, 1, 2)
        self.pool = nn.Conv2d(_FINE, _COARSE, (1, FRAME_MULTIPLE), stride=(1, FRAME_MULTIPLE))
        self.rhythm = _layers(_COARSE, 1, 2, 4, 8, 5, 1)
        self.spread = nn.Conv2d(_COARSE, _FINE * FRAME_MULTIPLE, 1)
        self.place = _layers(_FINE, 4, 1)
        self.dense = nn.Conv2d(_FINE, _FINE, 1)
        self.head = nn.Conv2d(_FINE, sum(_OUTPUTS), 1)
        self.dropout = nn.Dropout2d(0.05)

    def forward(self, pictures: Tensor) -> tuple[Tensor, ...]:
        """By frame: state logits, votes, their weights, and logits that each finding is sounding now."""
        by_time = pictures.transpose(2, 3).contiguous(memory_format=torch.channels_last)
        fine = self.dropout(self.gather(_as_row(self.stem(by_time).relu(), _STEM * BANDS // 2)))
        fine = _residually(self.shape, fine)
        coarse = self.dropout(_residually(self.rhythm, self.pool(fine.relu())).relu())
        fine = _residually(self.place, fine + _as_row(self.spread(coarse), _FINE))
        outputs = self.head(self.dense(fine.relu()).relu())[:, :, 0].contiguous()
        states, votes, weights, sounding = outputs.split(_OUTPUTS, 1)
        return states, votes, weights.sigmoid() + 0.01, sounding

    def shift_votes(self, log_odds: list[float]) -> None:
        assert self.head.bias is not None
        self.head.bias.data[len(STATES) : len(STATES) + VERDICTS] += torch.tensor(log_odds)


class _Shipped(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, network: PatternNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, pictures: Tensor) -> Tensor:
        states, votes, weights, _ = self.network(pictures)
        return torch.cat((states.softmax(1), votes, weights), 1)


def export(network: PatternNetwork, name: str, evidence: Mapping[Pattern, str]) -> bytes:
    example = {"pictures": torch.zeros(2, LAYERS, BANDS, VIEW_FRAMES)}
    axes = {"pictures": {0: "views", 3: "width"}, "frames": {0: "views", 2: "width"}}
    model = onnx.load_from_string(to_onnx(_Shipped(network), example, ["frames"], **axes))
    card = {"format": CARD_FORMAT, "name": name, "evidence": dict(evidence)}
    model.metadata_props.add(key=CARD_KEY, value=json.dumps(card))
    return bytes(model.SerializeToString())


def restore(content: bytes) -> PatternNetwork:
    """The network that `export` wrote, to train on from."""
    network = PatternNetwork()
    network.load_state_dict(stored_weights(content))
    return network
