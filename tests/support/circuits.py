"""Seeded random circuits."""

from random import Random

from benchmarks.generators import Circuit

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'

_DEFINITIONS = """\
gate zz(t) a, b { cx a, b; rz(t) b; cx a, b; }
gate zx(t) a, b { h b; zz(t) a, b; h b; }
gate almost(t) a, b { cx a, b; rz(t) b; cx b, a; }
gate flip a, b { x a; cz a, b; }
gate phased(t) a { gphase(t); p(t / 2) a; }
"""
_ONE = ["h", "h", "ry(A)", "ry(A)", "rx(A)", "sx", "x", "t", "s", "sdg", "z", "rz(A)", "p(A)", "U(0, A, A)"]
_ONE += ["U(0.01, A, A)", "phased(A)", "inv @ t", "pow(0.5) @ x"]
_TWO = ["cx", "cx", "cz", "cz", "cp(A)", "crz(A)", "crx(A)", "cy", "ch", "swap", "zz(A)", "zx(A)", "almost(A)"]
_TWO += ["flip", "negctrl @ x", "negctrl @ p(A)", "ctrl @ phased(A)", "inv @ almost(A)", "pow(2) @ zx(A)"]
_THREE = ["ccx", "cswap", "ctrl @ cz", "ctrl @ negctrl @ rz(A)", "negctrl @ zz(A)"]
_BLOCKS = [
    "cx {0}, {1}; rz(A) {1}; cx {0}, {1};",
    "cx {0}, {1}; t {1}; h {2}; s {0}; p(A) {1}; cx {0}, {1};",
    "cx {0}, {1}; cx {0}, {2}; rz(A) {1}; rz(A) {2}; cx {0}, {1}; cx {0}, {2};",
    "cx {0}, {1}; cx {1}, {2}; rz(A) {2}; cx {1}, {2}; cx {0}, {1};",
    "cx {0}, {1}; cz {1}, {2}; cx {0}, {1};",
    # These only look like diagonal blocks.
    "cx {0}, {1}; rx(A) {1}; cx {0}, {1};",
    "cx {0}, {1}; rz(A) {1}; cx {1}, {0};",
    "cx {0}, {1}; rz(A) {1}; sx {0}; cx {0}, {1};",
    "cx {0}, {1}; rz(A) {1}; cx {2}, {1};",
    "cx {0}, {1}; cz {1}, {2}; h {2}; cx {0}, {1};",
    "cx {0}, {1}; cx {1}, {2}; cx {0}, {1};",
    # These cancel or merge, or nearly do.
    "cx {0}, {1}; cx {0}, {1}; s {2}; s {2};",
    "cp(A) {0}, {1}; cp(A) {1}, {0}; crz(A) {0}, {2}; crz(A) {2}, {0};",
    "rx(A) {0}; inv @ rx(A) {0}; zx(0.4) {1}, {2}; inv @ zx(0.4) {1}, {2};",
]


def random_program(seed, dynamic=True, qubits=None):
    """OpenQASM 3 that Qiskit loads, rich in gates that commute and gates that nearly do."""
    rng = Random(seed)
    count = qubits or rng.randint(4, 6)

    def near(how_many):
        low = rng.randint(0, count - 3)
        return [f"q[{index}]" for index in rng.sample(range(low, low + 3), how_many)]

    def gate():
        size = rng.choices((1, 2, 3), (4, 5, 1))[0]
        return f"{rng.choice((_ONE, _TWO, _THREE)[size - 1])} {', '.join(near(size))};"

    def measurement():
        return f"{rng.choice(('c[0]', 'c[1]', 'd[0]', 'd[1]'))} = measure {near(1)[0]};"

    def branch():
        test = rng.choice(("c[0]", "!c[1]", "d[0]", f"c == {rng.randrange(4)}"))
        arms = [rng.choice((gate, gate, gate, measurement))() for _ in range(2)]
        return f"if ({test}) {{ {arms[0]} }}" + (f" else {{ {arms[1]} }}" if rng.random() < 0.3 else "")

    kinds = {gate: 10, lambda: rng.choice(_BLOCKS).format(*near(3)): 3, lambda: f"barrier {', '.join(near(2))};": 1}
    if dynamic:
        kinds |= {measurement: 2, branch: 2, lambda: f"reset {near(1)[0]};": 1}
    lines = [f"ry(A) q[{qubit}];" for qubit in range(count) if rng.random() < 0.8]
    lines += [make() for make in rng.choices(list(kinds), list(kinds.values()), k=rng.randint(3, 11))]
    lines += [f"ry(A) q[{qubit}];" for qubit in range(count) if rng.random() < 0.5]
    targets = rng.sample(["c[0]", "c[1]", "d[0]", "d[1]", "d[2]"], rng.randint(2, min(count, 5)))
    lines += [f"{bit} = measure q[{qubit}];" for bit, qubit in zip(targets, rng.sample(range(count), count))]
    pieces = "\n".join(lines).split("A")
    body = "".join(f"{piece}{rng.uniform(0.3, 2.8):.3f}" for piece in pieces[:-1]) + pieces[-1]
    used = "".join(line + "\n" for line in _DEFINITIONS.splitlines() if line.split()[1][:2] in body + "zz")
    return f"{HEADER}{used}qubit[{count}] q;\nbit[2] c;\nbit[3] d;\n{body}\n"


def random_clifford(seed, qubits):
    rng = Random(seed)
    gates = []
    for _ in range(4 * qubits):
        low = rng.randrange(qubits - 3)
        a, b = rng.sample(range(low, low + 4), 2)
        if rng.random() < 0.5:
            gates.append((rng.choice(("h", "h", "s", "sdg", "sx", "x", "y", "z")), (a,)))
        elif rng.random() < 0.8:
            gates.append((rng.choice(("cx", "cz", "cz", "cy", "swap")), (a, b)))
        else:
            gates += [("cx", (a, b)), (rng.choice(("s", "z", "sx")), (b,)), ("cx", (a, b))]
    return Circuit(qubits, [("h", (qubit,)) for qubit in range(qubits)] + gates)


def program(body, qubits=3, bits=3):
    return f"{HEADER}qubit[{qubits}] q;\nbit[{bits}] c;\n{body}\n"


def qasm2_program(body, qubits=3, bits=3):
    return f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{qubits}];\ncreg c[{bits}];\n{body}\n'
