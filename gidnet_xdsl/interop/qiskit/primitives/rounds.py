"""Spends the shots of one `run` of the Estimator, in one round or after a pilot run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.primitives import DataBin, PubResult

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.primitives.compilation import metadata_of
from gidnet_xdsl.interop.qiskit.primitives.estimation import Estimates, Estimation, Observables
from gidnet_xdsl.interop.qiskit.primitives.execution import Execution, Experiment
from gidnet_xdsl.interop.qiskit.primitives.inputs import Bindings
from gidnet_xdsl.interop.qiskit.primitives.mitigation import REGISTER, ReadoutCalibration
from gidnet_xdsl.interop.qiskit.primitives.planning import Measurement
from gidnet_xdsl.observables.shots import rounded_up_to_few, shots_for
from gidnet_xdsl.observables.values import Floats, PackedBits

_DEFAULT_PRECISION = 1 / 64  # Qiskit's, which is 4,096 shots for one Pauli.
_LEAST_SHOTS = 8
_LEAST_CALIBRATION_SHOTS = 256  # Fewer would mostly see no error at all.
_MOST_SHOTS = 1e9  # Of one set of parameter values: a hundred full jobs, and days on a device.
# A pilot run takes this share of the likely shots, within these bounds: enough to know a variance to 10% and to 3%.
_PILOT_SHARE, _PILOT_SHOTS = 1 / 8, (200, 2000)
_PILOT_MARGIN = 1.1  # More shots than the pilot asks for, as its variances may be low.
_TOLERANCE = 1.05  # A standard error this near to the precision is not worth a second round.
_WORTH_A_PILOT = 2  # Without mitigation, up to this many times the likely shots are spent to need no second round.


class Pub(NamedTuple):
    bindings: Bindings
    observables: Observables
    precision: float | None


class Rounds:
    """The circuits of all pubs, and then those of the calibration, with the shots that each has had."""

    def __init__(
        self,
        pubs: Sequence[Pub],
        planned: Sequence[Sequence[Measurement]],
        calibration: ReadoutCalibration | None,
        execution: Execution,
    ) -> None:
        self._pubs, self._calibration, self._execution = pubs, calibration, execution
        self._estimations = [Estimation(pub.bindings, pub.observables, plan) for pub, plan in zip(pubs, planned)]
        self._experiments: list[Experiment] = []
        self._registers: list[str] = []
        self._own: list[range] = []
        for pub, estimation in zip(pubs, self._estimations):
            self._own.append(range(len(self._experiments), len(self._experiments) + len(estimation.measurements)))
            for each, rows in zip(estimation.measurements, estimation.rows):
                self._experiments.append(Experiment(each.compiled, pub.bindings.values_for(each.compiled)[rows], None))
                self._registers.append(each.register)
        circuits = calibration.circuits if calibration else []
        self._shared = range(len(self._experiments), len(self._experiments) + len(circuits))
        self._experiments += (Experiment(each, np.zeros((1, 0)), None) for each in circuits)
        self._registers += [REGISTER] * len(circuits)
        self._shots = np.zeros(len(self._experiments), int)
        self._samples: dict[int, list[PackedBits]] = {}
        self._estimates: list[Estimates | None] = []

    def _precisions(self, index: int) -> Floats:
        variances, precision = self._estimations[index].variances_before(), self._pubs[index].precision
        if precision is not None:
            return np.full(len(variances), precision)
        return _DEFAULT_PRECISION * np.sqrt(variances.sum(1)) + np.finfo(float).tiny

    def _needed(self, index: int, variances: Floats) -> Floats:
        shots = shots_for(variances, self._precisions(index))
        if not shots.sum() <= _MOST_SHOTS:
            cause = f"about {shots.sum():.1e} shots, and the limit is {_MOST_SHOTS:.0e}"
            raise GidnetError(f"the precision {self._pubs[index].precision} of pub {index} takes {cause}")
        return shots

    def first(self) -> bool:
        """All shots where the coefficients tell enough, and else a pilot run. Returns whether any pub had one."""
        shots, has_pilot = np.zeros(len(self._experiments)), False
        for index, (pub, estimation, own) in enumerate(zip(self._pubs, self._estimations, self._own)):
            shots[own] = likely = self._needed(index, estimation.variances_before())
            if pub.precision is not None:
                safe = shots_for(estimation.variances_before(largest=True), self._precisions(index))
                if self._calibration is None and safe.sum() <= _WORTH_A_PILOT * likely.sum():
                    shots[own] = safe
                else:
                    shots[own], has_pilot = np.minimum(likely, np.clip(likely * _PILOT_SHARE, *_PILOT_SHOTS)), True
        shots[self._shared] = shots.max(initial=_LEAST_CALIBRATION_SHOTS)
        self._sample(np.maximum(shots, _LEAST_SHOTS))
        return has_pilot

    def second(self) -> None:
        """For the pubs that lack precision, the shots that their measured variances ask for."""
        shots = np.zeros(len(self._experiments))
        for index, (pub, own, estimates) in enumerate(zip(self._pubs, self._own, self._estimates)):
            if estimates and pub.precision and (self._stds(index, estimates) > _TOLERANCE * pub.precision).any():
                columns = [*own, *self._shared]
                shots[columns] = np.maximum(shots[columns], _PILOT_MARGIN * self._needed(index, estimates.variances))
        if (shots > self._shots).any():
            self._sample(np.where(shots > self._shots, shots, 0))

    def _sample(self, shots: Floats) -> None:
        """New shots replace a circuit's old ones: those have chosen their number, and a seeded sampler repeats them."""
        chosen = np.flatnonzero(shots).tolist()
        repeats = [len(self._experiments[index].values) for index in chosen]
        counts = rounded_up_to_few(np.ceil(shots[chosen].round(6)).astype(int).tolist(), repeats)
        experiments = [self._experiments[index]._replace(shots=count) for index, count in zip(chosen, counts)]
        for index, count, samples in zip(chosen, counts, self._execution.run(experiments)):
            if samples is not None:
                self._samples[index] = [row[self._registers[index]].array for row in samples.rows]
                self._shots[index] = len(self._samples[index][0]) if samples.rows else count
        is_calibrated = all(index in self._samples for index in self._shared)
        if self._calibration and is_calibrated:
            self._calibration.learn([self._samples[index][0] for index in self._shared])
        self._estimates = [
            estimation.estimates([self._samples[index] for index in own], self._calibration)
            if is_calibrated and all(index in self._samples for index in own)
            else None
            for estimation, own in zip(self._estimations, self._own)
        ]

    def _stds(self, index: int, estimates: Estimates) -> Floats:
        return np.sqrt(estimates.variances @ (1 / self._shots[[*self._own[index], *self._shared]]))

    def result(self, index: int) -> PubResult | None:
        pub, estimation, estimates = self._pubs[index], self._estimations[index], self._estimates[index]
        if estimates is None:
            return None
        shape, shots = estimation.shape, self._shots[self._own[index]].tolist()
        data = DataBin(
            evs=estimates.values.reshape(shape), stds=self._stds(index, estimates).reshape(shape), shape=shape
        )
        metadata = {
            "target_precision": pub.precision or float(self._precisions(index).max(initial=0)),
            "shots": sum(shots),
            "circuit_metadata": pub.bindings.snapshot.circuit.metadata,
            **metadata_of([each.compiled for each in estimation.measurements]),
            "circuit_shots": shots,
            "calibration_shots": int(self._shots[self._shared].sum()),
        }
        return PubResult(data, metadata)
