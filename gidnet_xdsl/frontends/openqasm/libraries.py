"""The gates that each toolkit's files call without defining them. Matrices are that toolkit's, phase included."""

from gidnet_xdsl.dialects.qcirc.gates import GATES, STDGATES

Library = dict[str, str]
"""For each name: a standard gate, or a definition in OpenQASM 2 under qelib1.inc."""


def _library(standard: frozenset[str], *definitions: str, **renamed: str) -> Library:
    defined = {text.split()[1].partition("(")[0]: text for text in definitions}
    return {name: name for name in standard} | renamed | defined


def _ryy(angle: str) -> str:
    return f"sdg a; sdg b; rxx({angle}) a, b; s a; s b;"


_PHASED_X = "rz(-phi) a; rx(theta) a; rz(phi) a;"

_QUANTINUUM = _library(
    frozenset(GATES),
    f"gate U1q(theta, phi) a {{ {_PHASED_X} }}",
    "gate ZZ a, b { rzz(pi / 2) a, b; }",
    f"gate Rxxyyzz(xx, yy, zz) a, b {{ rxx(xx) a, b; {_ryy('yy')} rzz(zz) a, b; }}",
    CX="cx",
    Rz="rz",
    RZZ="rzz",
)

INCLUDES: dict[str, Library] = {
    # Cirq and stim write sxdg under stdgates.inc, which lacks it.
    "stdgates.inc": _library(STDGATES | {"sxdg"}, CX="cx"),
    "qelib1.inc": _library(frozenset(GATES), CX="cx"),
    "hqslib1.inc": _QUANTINUUM,
    "hqslib1_dev.inc": _QUANTINUUM,
}

BRAKET = _library(
    frozenset({"h", "x", "y", "z", "s", "t", "rx", "ry", "rz", "cy", "cz", "swap", "cswap"}),
    "gate cphaseshift00(theta) a, b { x a; x b; cp(theta) a, b; x a; x b; }",
    "gate cphaseshift01(theta) a, b { x a; cp(theta) a, b; x a; }",
    "gate cphaseshift10(theta) a, b { x b; cp(theta) a, b; x b; }",
    "gate ecr a, b { h b; rzz(pi / 2) a, b; h b; x a; }",
    "gate gpi(phi) a { rz(-phi) a; x a; rz(phi) a; }",
    "gate gpi2(phi) a { rz(-phi) a; rx(pi / 2) a; rz(phi) a; }",
    "gate iswap a, b { s a; s b; cz a, b; swap a, b; }",
    "gate ms(phi, psi, theta) a, b { rz(-phi) a; rz(-psi) b; rxx(theta) a, b; rz(phi) a; rz(psi) b; }",
    f"gate prx(theta, phi) a {{ {_PHASED_X} }}",
    "gate pswap(theta) a, b { cx a, b; p(theta) b; cx b, a; cx a, b; }",
    f"gate xy(theta) a, b {{ rxx(-theta / 2) a, b; {_ryy('-theta / 2')} }}",
    f"gate yy(theta) a, b {{ {_ryy('theta')} }}",
    ccnot="ccx",
    cnot="cx",
    cphaseshift="cp",
    cv="csx",
    i="id",
    phaseshift="p",
    si="sdg",
    ti="tdg",
    v="sx",
    vi="sxdg",
    xx="rxx",
    zz="rzz",
)
"""Braket includes nothing, so these count in OpenQASM 3 that includes no library."""
