"""The lowering that all targets but `qasm3` share: a listing becomes one that a profile allows."""
