"""NumPy code on the arrays of any framework."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pennylane.math as tensors


def is_traced(array: Any) -> bool:
    # PennyLane's own arrays claim to be trainable even when nothing is differentiated.
    is_autograd = tensors.get_interface(array) == "autograd"
    return bool(tensors.in_backprop(array) if is_autograd else tensors.requires_grad(array))


def is_complex(array: Any) -> bool:
    return "complex" in tensors.get_dtype_name(array)


def as_numpy(array: Any) -> np.ndarray:
    return np.asarray(tensors.unwrap([tensors.detach(array) if tensors.get_interface(array) == "jax" else array])[0])


def in_numpy(function: Callable[..., Any], shape: tuple[int, ...], dtype: Any, *arrays: Any) -> Any:
    """The function's result, which has this shape and type. Under `jax.jit` it is computed anew in each call."""
    if not any(map(tensors.is_abstract, arrays)):
        return function(*map(as_numpy, arrays))
    import jax

    result = jax.ShapeDtypeStruct(shape, jax.dtypes.canonicalize_dtype(dtype))

    def on_host(*given: Any) -> np.ndarray:
        return np.asarray(function(*map(np.asarray, given)), result.dtype)

    return jax.pure_callback(on_host, result, *arrays, vmap_method="sequential")
