"""Two modules to a verdict, sharing nothing with the compiler but the dialect. docs/verifying.md has the method.

`lowering` turns a function into steps of one kind, `proofs` brings two such circuits to the same form, and `witnesses`
computes probabilities where that fails. `decision` tries them in turn.
"""
