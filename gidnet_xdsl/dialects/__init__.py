"""The `qcirc` dialect: types, ops, verifier, builder and the table of gate facts."""
