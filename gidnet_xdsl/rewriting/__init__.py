"""A plan to IR, and the helpers that passes share."""
