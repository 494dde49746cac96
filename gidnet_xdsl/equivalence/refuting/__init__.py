"""Exact probabilities, which find a witness to a difference, or show that a small pair has none."""
