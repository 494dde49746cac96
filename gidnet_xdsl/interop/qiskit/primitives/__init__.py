"""Qiskit's Sampler and Estimator, on a device that seems larger than it is."""
