"""Seeded programs in every input form. Each comes with a plain Qiskit circuit that says what it means."""
