"""torch's Adam without `torch.optim.Optimizer`, which takes seconds to import torch's compiler."""

from collections.abc import Iterable

import torch
from torch import Tensor
from torch.optim.adamw import adamw


class Adam:
    """AdamW with torch's default betas and epsilon. With no `decay` it is plain Adam."""

    def __init__(self, weights: Iterable[Tensor], decay: float = 0.0) -> None:
        self._weights, self._decay = list(weights), decay
        self._means = [torch.zeros_like(weight) for weight in self._weights]
        self._squares = [torch.zeros_like(weight) for weight in self._weights]
        self._steps = [torch.zeros((), device=weight.device) for weight in self._weights]

    def step(self, loss: Tensor, rate: float) -> None:
        """Move the weights down the gradient of `loss`, on which they must all bear."""
        gradients = torch.autograd.grad(loss, self._weights)
        with torch.no_grad():
            adamw(
                self._weights,
                # The fused kernel takes a gradient to be laid out as its weight is.
                [
                    torch.empty_like(w).copy_(g)
                    for w, g in zip(self._weights, gradients, strict=True)
                ],
                self._means,
                self._squares,
                max_exp_avg_sqs=[],
                state_steps=self._steps,
                fused=True,
                amsgrad=False,
                beta1=0.9,
                beta2=0.999,
                lr=rate,
                weight_decay=self._decay,
                eps=1e-8,
                maximize=False,
            )
