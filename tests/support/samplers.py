"""Aer's sampler with a record of its jobs."""

import numpy as np
from qiskit.primitives import BaseSamplerV2
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit_aer.primitives import SamplerV2


class Recorder(BaseSamplerV2):
    """Each job has a seed of its own. `before` is called with the number of each job, and may raise an error."""

    def __init__(self, seed=0, noise_model=None, before=lambda job: None):
        self.jobs = []
        self._rng, self._before = np.random.default_rng(seed), before
        self._options = {"backend_options": {"noise_model": noise_model}}

    def run(self, pubs, *, shots=None):
        self.jobs.append([SamplerPub.coerce(pub, shots) for pub in pubs])
        self._before(len(self.jobs) - 1)
        return SamplerV2(seed=int(self._rng.integers(1 << 31)), options=self._options).run(self.jobs[-1])

    @property
    def circuits(self):
        return [pub.circuit for job in self.jobs for pub in job]
