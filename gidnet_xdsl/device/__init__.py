"""Calibration, the fault estimate and placement. It imports neither xDSL nor Qiskit."""
