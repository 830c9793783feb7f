"""The segmenting network: convolutions at 50 Hz for the shape of a sound, an LSTM at 10 Hz for the rhythm."""

from pathlib import Path

import torch
from torch import Tensor, nn

from dsp.pcg.features import FEATURES, FRAME_HZ
from dsp.pcg.intake import HOPS_PER_S
from training.onnx_files import stored_weights, to_onnx

STATES = 5
_FINE, _COARSE = 32, 96
_FRAMES_PER_HOP = FRAME_HZ // HOPS_PER_S
_FRAMES_PER_STEP = _FRAMES_PER_HOP // 2


class _Causal(nn.Conv1d):  # type: ignore[misc, unused-ignore]
    def __init__(self, inputs: int, outputs: int, dilation: int) -> None:
        super().__init__(inputs, outputs, 3, dilation=dilation)
        self.memory_shape = (inputs, 2 * dilation)


class Segmenter(nn.Module):  # type: ignore[misc, unused-ignore]
    """Takes whole hops of features and what it remembers; gives logits, and what it remembers now."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = _Causal(FEATURES, _FINE, 1)
        self.fine = nn.ModuleList(_Causal(_FINE, _FINE, dilation) for dilation in (2, 4))
        self.down = nn.Linear(_FINE * _FRAMES_PER_STEP, _COARSE)
        self.coarse = nn.ModuleList(_Causal(_COARSE, _COARSE, dilation) for dilation in (1, 3))
        self.rhythm = nn.LSTM(_COARSE, _COARSE)
        self.up = nn.Linear(2 * _COARSE, _FINE * _FRAMES_PER_HOP)
        self.skip = _Causal(_FINE, _FINE, 5)
        self.blend = _Causal(_FINE, _FINE, 1)
        self.head = nn.Conv1d(_FINE, STATES, 1)
        self.dropout = nn.Dropout(0.1)

    def blank_memory(self, batch: int) -> list[Tensor]:
        """One tensor for each convolution in the order of use, then the LSTM's two."""
        shapes = [(batch, *layer.memory_shape) for layer in self.modules() if isinstance(layer, _Causal)]
        return [torch.zeros(shape) for shape in [*shapes, (1, batch, _COARSE), (1, batch, _COARSE)]]

    def forward(self, features: Tensor, memory: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        kept: list[Tensor] = []

        def convolve(layer: nn.Module, values: Tensor) -> Tensor:
            assert isinstance(layer, _Causal)
            joined = torch.cat((memory[len(kept)], values), 2)
            kept.append(joined[:, :, -layer.memory_shape[1] :])
            convolved: Tensor = layer(joined)
            return convolved

        batch = len(memory[0])
        fine = convolve(self.stem, features.transpose(1, 2)).relu()
        for layer in self.fine:
            fine = fine + convolve(layer, fine).relu()
        steps = fine.transpose(1, 2).reshape(batch, -1, _FINE * _FRAMES_PER_STEP)
        coarse = self.down(steps).relu().transpose(1, 2)
        for layer in self.coarse:
            coarse = coarse + convolve(layer, coarse).relu()
        coarse = self.dropout(coarse.permute(2, 0, 1))
        rhythm, state = self.rhythm(coarse, (memory[-2], memory[-1]))
        # A hop's last step speaks for all its frames, so the earlier ones look further ahead at no delay.
        context = self.up(torch.cat((coarse, rhythm), 2)[1::2]).transpose(0, 1).reshape(batch, -1, _FINE)
        fine = (convolve(self.skip, fine) + context.transpose(1, 2)).relu()
        fine = fine + convolve(self.blend, fine).relu()
        return self.head(fine).transpose(1, 2), [*kept, *state]


class _Streaming(nn.Module):  # type: ignore[misc, unused-ignore]
    """One stream, with all that it remembers in one vector."""

    def __init__(self, model: Segmenter) -> None:
        super().__init__()
        self.model = model
        self.shapes = [tuple(part.shape) for part in model.blank_memory(1)]
        self.sizes = [part.numel() for part in model.blank_memory(1)]

    def forward(self, features: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        parts = torch.split(memory, self.sizes)
        shaped = [part.reshape(shape) for part, shape in zip(parts, self.shapes, strict=True)]
        logits, kept = self.model(features[None], shaped)
        return logits[0].softmax(1), torch.cat([part.reshape(-1) for part in kept])


def export(model: Segmenter, path: Path) -> None:
    streaming = _Streaming(model)
    example = {
        "features": torch.zeros(2 * _FRAMES_PER_HOP, FEATURES),
        "memory": torch.zeros(sum(streaming.sizes)),
    }
    axes = {"features": {0: "frames"}, "states": {0: "frames"}}
    path.write_bytes(to_onnx(streaming, example, ["states", "next_memory"], **axes))


def restore(path: Path) -> Segmenter:
    """The network that `export` wrote, to train on from."""
    named = stored_weights(path.read_bytes())
    # The exporter renames and transposes the linear layers.
    down, up = (named.pop(name) for name in list(named) if "::" in name)
    model = Segmenter()
    model.load_state_dict(named | {"down.weight": down.T, "up.weight": up.T})
    return model
