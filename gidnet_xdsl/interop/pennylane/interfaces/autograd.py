"""A `Derivative` as a primitive of Autograd."""

from collections.abc import Callable, Sequence
from typing import Any

from autograd.extend import defvjp_argnums, primitive

from gidnet_xdsl.interop.pennylane.parameter_shift import Derivative


@primitive
def evaluate(derivative: Derivative, *values: Any) -> Any:
    return derivative(*values)


def _vjp(argnums: Sequence[int], _: Any, arguments: Sequence[Any], __: Any) -> Callable[[Any], list[Any]]:
    derivative, *values = arguments
    following = derivative.with_respect_to([argnum - 1 for argnum in argnums])
    jacobian = evaluate(following, *values)
    return lambda cotangent: following.vjp(cotangent, jacobian)


defvjp_argnums(evaluate, _vjp)
