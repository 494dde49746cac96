"""IR to lifetimes, dependencies and light cones."""
