"""The results of narrow tapes as a function that Autograd, JAX or Torch can differentiate any number of times.

Each framework's module has `evaluate(derivative, *values)`, whose derivative is `evaluate` of the next `Derivative`.
PennyLane's own boundary gives zeros without a word above `max_diff`, and in some cases below it.
"""
