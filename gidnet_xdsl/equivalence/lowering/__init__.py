"""Functions to unitary circuits of steps, whose results and parameters have the same names."""
