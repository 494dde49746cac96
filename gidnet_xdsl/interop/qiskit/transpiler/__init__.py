"""Qiskit's transpiler: the reuse pass, the init stage plugin, and `transpile` with its candidates."""
