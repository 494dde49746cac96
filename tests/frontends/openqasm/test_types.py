"""The specification's classical types, casts and operators, row by row."""

from math import pi, sin

import pytest

from gidnet_xdsl import GidnetError, read_circuit
from gidnet_xdsl.dialects.qcirc import GateOp
from gidnet_xdsl.dialects.qcirc.classical import constant_angle
from gidnet_xdsl.interop import to_qiskit

from support.circuits import program
from support.simulation import sampled_distribution

BITS = 'const bit[8] a = "1000_1111"; const bit[8] b = "01110000";'
ANGLES = "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] d = 5 * (pi / 4); uint[4] two = 2;"
UINTS = "uint[4] a = 12; uint[4] b = 5; uint[8] wide = 250; int[4] small = -1; int[8] large = -1; int any = 9;"

# Declarations, then expressions with their values.
TABLE = {
    "": {
        **{"0xfF": 255, "0o73": 59, "0B0110_1001": 105, "1_000": 1000, ".1": 0.1, "2.0E-1": 0.2, '"0101"': 5},
        **{"7 / 2": 3, "-7 / 2": -3, "-7 % 2": -1, "7 / 2.0": 3.5, "2 ** 3 ** 2": 512, "-2 ** 2": -4},
        **{"1 + 2 << 1": 6, "1 | 6 & 3 ^ 1": 3, "true + true": 2, "~true": 0, "!5": 0, "2 && 0.5": 1, "-8 >> 1": -4},
        **{"mod(7, 4)": 3, "mod(7.5, 2)": 1.5, "pow(4, -2)": 0.0625, "floor(-1.5)": -2, "ceiling(1.2)": 2},
        **{"500ns / 1s": 5e-7, "1us == 1000ns": 1, "2 * 3dt / 4dt": 1.5, "(1µs + 1μs) / 1ns": 2000},
        # Casts, in the order of the specification's table.
        **{"int(true)": 1, "uint[2](true)": 1, "float(true)": 1, "bit[1](true)": 1},
        **{"bool(-2)": 1, "uint[4](int[4](-3))": 13, "float(-3)": -3, "bit[4](int[4](-3))": 13, "int[4](24)": -8},
        **{"bool(uint[2](4))": 0, "int[4](uint[4](13))": -3, "float(uint[4](13))": 13, "bit[4](uint[4](13))": 13},
        **{"bool(0.1)": 1, "int(-2.7)": -2, "uint[4](2.7)": 2, "angle[4](-pi / 2)": 3 * pi / 2, "angle(7)": 7 - 2 * pi},
        **{"bit[8](angle[8](tau * (127. / 512.)))": 64, "bit[8](angle[8](tau * (129. / 512.)))": 64},
        **{"bool(angle[2](0.1))": 0, "bit[6](angle[6](pi / 2))": 16, "bit[8](angle[8](angle[2](pi)))": 128},
        **{'angle[2](angle[4]("0110"))': pi, 'angle[2](angle[4]("1111"))': 0, 'angle[1](bit("1"))': pi},
        **{'bool("0100")': 1, 'int[4]("1100")': -4, 'uint[4]("1100")': 12, 'angle[4]("0100")': pi / 2},
        **{'int[8](int[2]("11"))': -1, 'int("11")': 3},
    },
    BITS: {
        **{"a << 1": 0b00011110, "a >> 3": 0b10001, "a << 99999": 0, "a | b": 255, "a & b": 0, "a ^ b": 255},
        **{"~a": 0b01110000, "rotl(a, 2)": 0b00111110, "rotr(a, 2)": 0b11100011, "rotl(a, -10)": 0b11100011},
        **{"popcount(a)": 5, "a[7]": 1, "a[4:7]": 8, "a[{7, 6}]": 1, "a > b": 1, "a[0] + a[1]": 2},
    },
    UINTS: {
        **{"a + b": 1, "(a + b) / 2": 0, "b - a": 9, "a * b": 12, "b ** 2": 9, "-b": 11, "~b": 10, "a << 1": 8},
        **{"a + 4": 0, "4 + a": 0, "b - 6": 15, "a + 16": 28, "a * 1.0 + b": 17, "a + b < a": 1, "a % b": 2},
        **{"a + wide": 6, "b * small": 11, "b * large": -5, "a + any": 21, "2 ** b": 32, "1 << b": 32, "pow(b, 2)": 25},
        **{"rotl(a, 1)": 9, "popcount(small)": 4, "small[3]": 1, "large[4:7]": 15, "small >> 1": -1, "small < b": 1},
    },
    ANGLES: {
        **{"a + b": pi, "b - a": 5 * pi / 4, "a / two": 3 * pi / 8, "two * d": pi / 2, "d * 2": pi / 2, "d / b": 10},
        **{"-b": 15 * pi / 8, "a + (-a)": 0, "(d + d) / 2": pi / 4, "(d + pi) / 2": pi / 8, "d << 2": pi},
        **{"d >> 2": pi / 4, "~d": 5 * pi / 8, "a & d": pi / 4, "a | d": 15 * pi / 8, "a ^ d": 13 * pi / 8},
        **{"rotl(d, 1)": 5 * pi / 8, "popcount(a)": 3, "d[3]": 1, "d[0:1]": 2, "2 * d < d": 1, "a + b == pi": 1},
        **{"d == -3 * pi / 4": 1, "d < tau": 1, "d + angle[8](pi / 128)": 161 * pi / 128, "sin(b)": sin(pi / 8)},
        **{"float(d) * 2": 5 * pi / 2, "d * 0.5": 5 * pi / 8, "a ** b": (7 * pi / 8) ** (pi / 8)},
    },
    "angle a = 3 * pi / 2; angle b = 0.1;": {"(a + a) / 2": pi / 2, "b": 0.1, "a / 3": pi / 2},
    "angle[4] a = pi; a += 3 * pi / 2; a *= 5; a >>= 1; a[3] = 1;": {"a": 5 * pi / 4},
    'int[32] n = 15; n[4:7] = "1010";': {"n": 0xAF, "n[-1]": 0, "n[0:2:31]": 3},
    "uint[3] u = 7; u += 2; int[3] n = 3; n += 1; int k = 2; k **= 3; k %= 5;": {"u": 1, "n": -4, "k": 3},
    "def f(uint[2] k) -> uint[2] { return (k + 3) / 2; } def g(angle[2] a) -> angle[2] { return a + a; }": {
        "f(6)": 0,
        "g(3 * pi / 2)": pi,
    },
    'bit[4] b = "0100"; b[3] = 1;': {"angle[4](b)": 3 * pi / 2},
}


@pytest.mark.parametrize("declarations", TABLE, ids=lambda text: text[:25])
def test_known_values(declarations):
    rows = TABLE[declarations]
    module = read_circuit(program(declarations + "".join(f"rx({each}) q[0];" for each in rows)))
    values = [constant_angle(op.angles[0]) for op in module.walk() if isinstance(op, GateOp)]
    assert dict(zip(rows, values, strict=True)) == pytest.approx(rows, abs=1e-12)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("int(angle[4](pi))", "an angle cannot be cast to 'int'"),
        ("uint[4](angle[4](pi))", "an angle cannot be cast to 'uint'"),
        ("angle[4](uint[4](1))", "'uint' cannot be cast to 'angle'"),
        ("angle[4](true)", "1 bit to 4 bits"),
        ('angle[4]("011")', "3 bits to 4 bits"),
        ("bit[3](angle[4](pi))", "4 bits to 3 bits"),
        ("bit[3](uint[4](1))", "4 bits to 3 bits"),
        ('bit[3]("0110")', "4 bits to 3 bits"),
        ("bit[2](c)", "3 bits to 2 bits"),
        ("bit[2](true)", "1 bit to 2 bits"),
        ("bit[2](2.5)", "a real number"),
        ("duration(1)", "expected a duration"),
        ("float(1ns)", "a duration"),
        ("int(1ns)", "a duration"),
        ("bool(1ns)", "a duration"),
        ("bool(q)", "a qubit"),
        ("2 / angle[4](pi)", "cannot be divided by an angle"),
        ("1.5 << 1", "on a real number"),
        ("~1.5", "a real number"),
        ("1 << -1", "cannot be negative"),
        ("rotl(5, 1)", "can be rotated"),
    ],
)
def test_what_the_specification_forbids(expression, cause):
    with pytest.raises(GidnetError, match=cause):
        read_circuit(program(f"rx({expression}) q[0];"))


def signed(number, width):
    return number - (number >> (width - 1) << width)


# `a` has three measured bits, `b` two, and `wide` 14, of which the upper nine are copies of one.
MEASURED = {
    "uint[3](a) + uint[2](b)": lambda a, b: (a + b) % 8,
    "b - 1": lambda a, b: (b - 1) % 4,
    "int(b) - int(a)": lambda a, b: b - a,
    "int[3](a) * 3": lambda a, b: signed(a, 3) * 3,
    "int[8](int[2](b))": lambda a, b: signed(b, 2),
    "a[0] + a[1] + b[0]": lambda a, b: (a & 1) + (a >> 1 & 1) + (b & 1),
    "a / 3 + a % 3": lambda a, b: a // 3 + a % 3,
    "-a": lambda a, b: -a % 8,
    "~int(a)": lambda a, b: ~a,
    "~a ^ b": lambda a, b: ~a % 8 ^ b,
    "a << 1": lambda a, b: a * 2 % 8,
    "int(a) << 2": lambda a, b: a * 4,
    "int[3](a) >> 1": lambda a, b: signed(a, 3) >> 1,
    "a >> b": lambda a, b: a >> b,
    "rotl(a, 1)": lambda a, b: a * 2 % 8 + a // 4,
    "rotr(a, 1)": lambda a, b: a % 2 * 4 + a // 2,
    "popcount(a)": lambda a, b: a.bit_count(),
    "bit[3](angle[3](a) + angle[2](b))": lambda a, b: (a + 2 * b) % 8,
    "angle[3](a) > pi": lambda a, b: a > 4,
    "int(a) - 4 < int[2](b)": lambda a, b: a - 4 < signed(b, 2),
    "(int(b) - 2) == 3": lambda a, b: False,
    "(wide + 9)[0:6]": lambda a, b: (a + 8 * b + 96 * (b >> 1) + 9) % 128,
    "(wide - a) >> 8": lambda a, b: 63 * (b >> 1),
}


@pytest.mark.parametrize("expression", MEASURED)
def test_measured_values(expression):
    wide = "bit[14] wide; wide[0:2] = a; wide[3] = b[0]; for int i in [4:13] wide[i] = b[1];" * ("wide" in expression)
    body = f"h q; bit[3] a = measure q[0:2]; bit[2] b = measure q[3:4]; {wide} c = bit[8](int[8]({expression}));"
    outcomes = [int(key, 2) for key in sampled_distribution(to_qiskit(read_circuit(program(body, 5, 8))), 300)]
    found = {(each >> 8 & 7, each >> 11 & 3): each & 255 for each in outcomes}
    assert found == {(a, b): MEASURED[expression](a, b) % 256 for a in range(8) for b in range(4)}
