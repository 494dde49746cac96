"""Calibration circuits, which read |0> and |1> with every readout that a run uses."""

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import ClassicalRegister, Instruction, QuantumCircuit, QuantumRegister
from qiskit.transpiler import Target

from gidnet_xdsl.errors import note
from gidnet_xdsl.interop.qiskit.primitives.compilation import Compiled, translated
from gidnet_xdsl.interop.qiskit.primitives.planning import Measurement
from gidnet_xdsl.observables.values import Floats, PackedBits, readout_moments

REGISTER = "calibration"
_LEAST_CONTRAST = 0.2  # Between the means from |0> and |1>, of 2. To correct less would take over 100 times the shots.


class ReadoutCalibration:
    """A readout is an instruction on a physical qubit. Reuse takes many bits from one, and they share its error."""

    def __init__(self, measurements: Sequence[Measurement], target: Target) -> None:
        readouts = {(op.name, qubit): op for each in measurements for op, qubit in each.readouts}
        self._keys = sorted(readouts)
        self._places = {key: place for place, key in enumerate(self._keys)}
        # No batch is wider than a circuit that runs anyway, so that a simulator can run it too.
        most = max((len(set(self.readouts_of(each))) for each in measurements), default=0)
        self._batches: list[list[int]] = []
        for place, (name, _) in enumerate(self._keys):
            if not self._batches or len(self._batches[-1]) == most or self._keys[place - 1][0] != name:
                self._batches.append([])
            self._batches[-1].append(place)
        size = max((each.compiled.circuit.num_qubits for each in measurements), default=0)
        self.circuits = [
            _circuit([(readouts[self._keys[place]], self._keys[place][1]) for place in batch], state, size, target)
            for batch in self._batches
            for state in (0, 1)
        ]
        """For each batch of readouts, the one from |0> and the one from |1>."""
        self.means = np.tile([1.0, -1.0], (len(self._keys), 1))
        self._variances = np.zeros((len(self._keys), 2))

    def readouts_of(self, measurement: Measurement) -> list[int]:
        """For each of its bits, the place in `means`."""
        return [self._places[op.name, qubit] for op, qubit in measurement.readouts]

    def learn(self, shots: Sequence[PackedBits]) -> None:
        """Take the shots of each circuit."""
        for index, its in enumerate(shots):
            batch, state = self._batches[index // 2], index % 2
            self.means[batch, state], self._variances[batch, state] = readout_moments(its, len(batch))
        for place in np.flatnonzero(self.means[:, 0] - self.means[:, 1] < _LEAST_CONTRAST):
            note("'{}' on physical qubit {} hardly tells 0 from 1, so it is not corrected".format(*self._keys[place]))
            self.means[place], self._variances[place] = (1, -1), 0

    def variances(self, gradients: Floats) -> Floats:
        """What one shot of each circuit adds to the variance of values with these derivatives by `means`."""
        starts = [batch[0] for batch in self._batches]
        return np.add.reduceat(gradients**2 * self._variances, starts, axis=1).reshape(len(gradients), -1)


def _circuit(readouts: Sequence[tuple[Instruction, int]], state: int, size: int, target: Target) -> Compiled:
    circuit = QuantumCircuit(QuantumRegister(size, "q"), ClassicalRegister(len(readouts), REGISTER))
    circuit.name = f"{REGISTER}_{state}"
    for bit, (instruction, qubit) in enumerate(readouts):
        if state:
            circuit.x(qubit)
        circuit.append(instruction, [qubit], [bit])
    return Compiled(translated(circuit, target), len(readouts))
