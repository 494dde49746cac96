"""Compiling Qiskit circuits for a device, by expected faults."""
