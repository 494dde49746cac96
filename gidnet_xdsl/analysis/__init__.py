"""IR to lifetimes, dependencies and cones."""
