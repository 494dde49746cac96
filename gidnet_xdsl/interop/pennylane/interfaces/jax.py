"""A `Derivative` as a function of JAX, which also works under `jit` and `vmap`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jax
from jax.custom_derivatives import SymbolicZero

from gidnet_xdsl.interop.pennylane.arrays import in_numpy
from gidnet_xdsl.interop.pennylane.parameter_shift import Derivative


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def evaluate(derivative: Derivative, *values: Any) -> Any:
    def anew(*given: Any) -> Any:
        # A compiled function is called many times, and each call has to take its own shots.
        return replace(derivative, executed={})(*given)

    return jax.numpy.asarray(in_numpy(anew, derivative.shape, float, *values))


@partial(evaluate.defjvp, symbolic_zeros=True)
def _jvp(derivative: Derivative, values: Sequence[Any], tangents: Sequence[Any]) -> tuple[Any, Any]:
    varied = {index: each for index, each in enumerate(tangents) if not isinstance(each, SymbolicZero)}
    jacobian = evaluate(derivative.with_respect_to(list(varied)), *values)
    return evaluate(derivative, *values), jacobian @ jax.numpy.concatenate([each.ravel() for each in varied.values()])
