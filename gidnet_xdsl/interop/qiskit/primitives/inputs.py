"""A pub as it was when `run` was called, since its job goes on while the user may change it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub

from gidnet_xdsl.interop.qiskit.primitives.cache import Snapshot
from gidnet_xdsl.interop.qiskit.primitives.compilation import Compiled
from gidnet_xdsl.observables.values import Floats


@dataclass(frozen=True)
class Bindings:
    """A circuit with the values of its parameters."""

    snapshot: Snapshot
    shape: tuple[int, ...]
    values: Floats
    """A row for each entry of that shape."""

    @classmethod
    def of(cls, pub: EstimatorPub | SamplerPub) -> Self:
        given = pub.parameter_values
        values = given.as_array(pub.circuit.parameters).reshape(given.size, given.num_parameters)
        if not np.isfinite(values).all():
            raise ValueError(f"a value for a parameter of circuit '{pub.circuit.name}' is not a finite number")
        return cls(Snapshot(pub.circuit), given.shape, values)

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {parameter.name: column for column, parameter in enumerate(self.snapshot.circuit.parameters)}

    def values_for(self, compiled: Compiled) -> Floats:
        """Those of the parameters that are left in a compiled circuit."""
        return self.values[:, [self._columns[name] for name in compiled.parameters]]
