"""Circuit generators, rival compilers and the runner. Start it with `python -m benchmarks`."""
