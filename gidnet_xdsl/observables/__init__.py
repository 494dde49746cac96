"""Pauli terms to light cones and the circuits to run, and bits to values. No toolkit is imported."""
