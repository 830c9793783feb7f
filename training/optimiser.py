"""Muon (Jordan et al. 2024) in float32: torch's own takes only matrices, in bfloat16, slow on a CPU."""

import torch
from torch import Tensor, nn


def _orthogonalised(matrix: Tensor) -> Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (-4.775 * gram + 2.0315 * gram @ gram) @ matrix
    return matrix


class Optimiser:
    """Orthogonalised momentum for the hidden weights; Adam for biases and the output layer."""

    def __init__(self, model: nn.Module, weight_decay: float) -> None:
        hidden = {name for name, each in model.named_parameters() if each.ndim > 1 and "head" not in name}
        self._weights = [each for name, each in model.named_parameters() if name in hidden]
        self._momenta = [torch.zeros_like(weight) for weight in self._weights]
        self._adam = torch.optim.Adam([each for name, each in model.named_parameters() if name not in hidden])
        self._weight_decay = weight_decay

    def step(self, learning_rate: float) -> None:
        self._adam.param_groups[0]["lr"] = learning_rate
        self._adam.step()
        with torch.no_grad():
            for weight, momentum in zip(self._weights, self._momenta, strict=True):
                assert weight.grad is not None
                momentum.lerp_(weight.grad, 0.07)
                update = _orthogonalised(weight.grad.lerp(momentum, 0.93).flatten(1))
                weight.mul_(1 - learning_rate * self._weight_decay)
                weight.sub_(learning_rate * 0.2 * max(update.shape) ** 0.5 * update.reshape(weight.shape))
