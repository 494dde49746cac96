"""The words that OpenQASM 3 keeps for itself."""

import math

KEYWORDS = frozenset(
    """OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for
    while in switch case default nop pragma input output const readonly mutable qreg qubit creg bool bit int
    uint float angle complex array void duration stretch gphase inv pow ctrl negctrl durationof delay reset
    measure barrier im true false""".split()  # noqa: SIM905
)
CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
REAL_FUNCTIONS = frozenset({"sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log", "sqrt"})
POWER_FUNCTION = "\u03c1ow"
"""Stands in for the function `pow`, which the specification has, but whose name its grammar keeps for the modifier."""
