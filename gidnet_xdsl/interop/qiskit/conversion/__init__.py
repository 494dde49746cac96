"""Qiskit circuits to `qcirc` IR, and back."""
