"""Read-only views of `qcirc` functions: lifetimes, dependencies and statement listings."""
