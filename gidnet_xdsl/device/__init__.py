"""Calibration, the cost model, scheduling and placement. It imports neither xDSL nor Qiskit."""
