"""A `Derivative` as a function of Torch, which also works under `torch.func`."""

from collections.abc import Sequence
from typing import Any

import torch  # pyright: ignore[reportMissingImports]

from gidnet_xdsl.interop.pennylane.parameter_shift import Derivative


class _Evaluate(torch.autograd.Function):
    @staticmethod
    def forward(derivative: Derivative, *values: Any) -> Any:
        return torch.as_tensor(derivative(*(value.detach().cpu() for value in values)), device=values[0].device)

    @staticmethod
    def setup_context(ctx: Any, inputs: Sequence[Any], output: Any) -> None:
        ctx.derivative, *values = inputs
        ctx.save_for_backward(*values)
        ctx.save_for_forward(*values)

    @staticmethod
    def backward(ctx: Any, *cotangents: Any) -> tuple[Any, ...]:
        values = ctx.saved_tensors
        varied = [index for index, is_needed in enumerate(ctx.needs_input_grad[1:]) if is_needed]
        following = ctx.derivative.with_respect_to(varied)
        gradients = dict(zip(varied, following.vjp(cotangents[0], evaluate(following, *values))))
        return None, *map(gradients.get, range(len(values)))

    @staticmethod
    def jvp(ctx: Any, *tangents: Any) -> Any:
        varied = {index: each for index, each in enumerate(tangents[1:]) if each is not None}
        jacobian = evaluate(ctx.derivative.with_respect_to(list(varied)), *ctx.saved_tensors)
        return jacobian @ torch.cat([each.reshape(-1).to(jacobian.dtype) for each in varied.values()])

    @staticmethod
    def vmap(info: Any, in_dims: Sequence[int | None], *inputs: Any) -> tuple[Any, int]:
        def entry(index: int) -> list[Any]:
            return [each if axis is None else each.select(axis, index) for each, axis in zip(inputs, in_dims)]

        return torch.stack([evaluate(*entry(index)) for index in range(info.batch_size)]), 0


def evaluate(derivative: Derivative, *values: Any) -> Any:
    return _Evaluate.apply(derivative, *values)
