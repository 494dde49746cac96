"""`ReuseEstimator`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from gidnet_xdsl.analysis.unmeasured import Unmeasured
from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.interop.qiskit.primitives.cache import Cache
from gidnet_xdsl.interop.qiskit.primitives.compilation import Compiler
from gidnet_xdsl.interop.qiskit.primitives.estimation import Observables
from gidnet_xdsl.interop.qiskit.primitives.execution import Execution, Samplers
from gidnet_xdsl.interop.qiskit.primitives.inputs import Bindings
from gidnet_xdsl.interop.qiskit.primitives.job import ReuseJob
from gidnet_xdsl.interop.qiskit.primitives.mitigation import ReadoutCalibration
from gidnet_xdsl.interop.qiskit.primitives.planning import Measurement, PlanKey, plans
from gidnet_xdsl.interop.qiskit.primitives.rounds import Pub, Rounds
from gidnet_xdsl.interop.qiskit.transpiler.transpile import Device
from gidnet_xdsl.rewriting.options import Branches


class ReuseEstimator(BaseEstimatorV2):
    """Expectation values of logical circuits, also those that are wider than the backend.

    Terms are cut to their light cones, packed into circuits that fit, and sampled. `sampler` runs those, and is by
    default the one that suits the backend. `mitigate` corrects for readout error, unless the backend is a simulator
    without noise. The options are those of `transpile`.
    """

    def __init__(
        self, backend: Device, *, sampler: BaseSamplerV2 | None = None, mitigate: bool = True, **options: Any
    ) -> None:
        self.backend = backend
        self._compiler = compiler = Compiler(backend, options)
        if not isinstance(mitigate, bool):
            raise GidnetError(f"option 'mitigate' is True or False, not '{mitigate}'")
        request = compiler.request
        if request.options.unmeasured not in (Unmeasured.AUTO, Unmeasured.DISCARD):
            raise GidnetError("option 'unmeasured' has no meaning here, since the observables say what is measured")
        if mitigate and "reset" in request.target and not request.full and options.get("branches") is None:
            # A conditional X in place of a reset would turn a readout error into one that cannot be corrected.
            compiler.request = replace(request, options=replace(request.options, branches=Branches.NONE))
        is_noisy = compiler.is_device or getattr(getattr(backend, "options", None), "noise_model", None) is not None
        self._mitigate = mitigate and is_noisy
        self._samplers = Samplers(backend, sampler, options.get("seed"))
        self._plans = Cache[PlanKey, list[Measurement]](partial(plans, compiler))

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> ReuseJob:
        """`precision` is the standard error to aim at. Without one, it is relative to each observable's size."""
        given: list[Pub] = []
        for index, pub in enumerate(EstimatorPub.coerce(each, precision) for each in pubs):
            if pub.precision is not None and not pub.precision > 0:
                raise ValueError(f"pub {index} has the precision {pub.precision}, but sampling needs one above 0")
            observables = Observables(pub.observables.sparse_observables_array())
            given.append(Pub(Bindings.of(pub), observables, pub.precision))
        return ReuseJob(partial(self._run, given))

    def _run(self, pubs: Sequence[Pub], job: ReuseJob) -> list[PubResult]:
        planned = self._plans.values([PlanKey(pub.bindings.snapshot, frozenset(pub.observables.uses)) for pub in pubs])
        measurements = [each for plan in planned for each in plan]
        is_mitigated = self._mitigate and bool(measurements)
        calibration = ReadoutCalibration(measurements, self._compiler.request.target) if is_mitigated else None
        execution = Execution(self._samplers, job)
        rounds = Rounds(pubs, planned, calibration, execution)
        if rounds.first() and not execution.failures:
            rounds.second()
        return execution.outcome([rounds.result(index) for index in range(len(pubs))])
