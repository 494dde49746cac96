"""Proofs of equivalence that bring both circuits to one normal form. They need no simulation."""
