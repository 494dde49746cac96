"""The searches for a narrow order of the qubits. `strategies.py` decides which of them run."""
