"""A network's way into an ONNX file, and its weights' way back."""

import io
import warnings
from collections.abc import Mapping, Sequence

import onnx
import torch
from torch import Tensor, nn


def to_onnx(
    network: nn.Module, inputs: Mapping[str, Tensor], outputs: Sequence[str], **axes: dict[int, str]
) -> bytes:
    """`inputs` holds an example of each. `axes` names those of an input or output whose length may vary."""
    content = io.BytesIO()
    # The tracing exporter announces its successor, and warns of cases that one stream never meets.
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network.eval(),
            tuple(inputs.values()),
            content,  # type: ignore[arg-type, unused-ignore]
            input_names=list(inputs),
            output_names=outputs,
            dynamic_axes=axes,
            external_data=False,
            dynamo=False,
        )
    return content.getvalue()


def stored_weights(content: bytes) -> dict[str, Tensor]:
    """By their names in the network that was wrapped for export. An LSTM must be named `rhythm`."""
    graph = onnx.load_from_string(content).graph
    stored = {each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in graph.initializer}
    weights = {}
    for lstm in (node for node in graph.node if node.op_type == "LSTM"):
        inputs, recurrent, biases = (stored.pop(name)[0] for name in lstm.input[1:4])
        names = "weight_ih", "weight_hh", "bias_ih", "bias_hh"
        for name, gates in zip(names, (inputs, recurrent, *biases.chunk(2)), strict=True):
            entry, output, forget, cell = gates.chunk(4)  # torch has them in another order
            weights[f"rhythm.{name}_l0"] = torch.cat((entry, forget, cell, output))
    return weights | {name.split(".", 1)[-1]: values for name, values in stored.items()}
