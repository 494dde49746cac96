"""The beam search that chooses layout, routing and reuse together."""
