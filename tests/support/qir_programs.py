"""Random Q# programs and pytket circuits. Few of their outcomes are random, so that a wrong one stands out."""

from pytket import Circuit
from pytket.circuit import logic_exp

from support.qir import from_qsharp, module_with

_GATE = "operation Turn(angle : Double, a : Qubit, b : Qubit) : Unit is Adj { Ry(angle, a); CNOT(a, b); }"
_ADAPTIVE_OPERATIONS = """
operation Count(qs : Qubit[]) : Int { mutable n = 0; for q in qs { if M(q) == One { n += 1; } } n }
operation Peek(q : Qubit) : Bool { use spare = Qubit(); CNOT(q, spare); MResetZ(spare) == One }
"""


def qsharp_program(rng, profile):
    definitions = _GATE if profile == "Base" else _GATE + _ADAPTIVE_OPERATIONS
    while True:
        try:
            return from_qsharp(_QSharpProgram(rng, profile).text(), profile, definitions)
        except BaseException as error:  # The Q# compiler panics on about one program in a hundred.
            if type(error).__name__ != "PanicException":
                raise


class _QSharpProgram:
    def __init__(self, rng, profile):
        self.rng = rng
        self.has_ints, self.has_doubles = profile != "Base", profile in ("Adaptive_RIF", "Adaptive")
        self.has_loops = profile == "Adaptive"
        self.qubits = rng.randint(3, 6)
        self.coins = 3

    def text(self):
        rng = self.rng
        start = " ".join(f"X(q[{index}]);" for index in range(self.qubits) if rng.random() < 0.5)
        body = " ".join(self.statement(2) for _ in range(rng.randint(4, 10)))
        variables = "mutable (n, m, f, d) = (0, 3, false, 0.5);"
        return (
            f"{{ use q = Qubit[{self.qubits}]; {variables} {start} {body} let r = MResetEachZ(q); {self.output(3)} }}"
        )

    def wires(self, count=1):
        return ", ".join(f"q[{index}]" for index in self.rng.sample(range(self.qubits), count))

    def pick(self, *choices):
        return self.rng.choice([each for each in choices if each])()

    def gate(self):
        rng, wires = self.rng, self.wires
        if self.coins and rng.random() < 0.3:
            self.coins -= 1
            angle = self.double(1) if self.has_doubles else "0.9"
            names = [f"H({wires()})", f"SX({wires()})", f"Adjoint Turn(1.1, {wires(2)})"]
            names += [
                f"{rng.choice(['Rx', 'Ry'])}({angle}, {wires()})",
                f"{rng.choice(['Rxx', 'Ryy'])}(1.3, {wires(2)})",
            ]
            return rng.choice(names) + ";"
        name, count = rng.choice([("X", 1), ("Y", 1), ("T", 1), ("Adjoint S", 1), ("CNOT", 2), ("CY", 2), ("CZ", 2)])
        name, count = rng.choice([(name, count)] * 3 + [("SWAP", 2), ("CCNOT", 3)])
        return f"{name}({wires(count)});"

    def block(self, depth):
        return "{ " + " ".join(self.statement(depth - 1) for _ in range(self.rng.randint(1, 3))) + " }"

    def statement(self, depth):
        ints, nests = self.has_ints, self.has_ints and depth > 0
        return self.pick(
            self.gate,
            self.gate,
            ints and (lambda: f"Reset({self.wires()});"),
            ints and (lambda: f"{self.rng.choice('nm')} = {self.integer(2)};"),
            ints and (lambda: f"f = {self.boolean(2)};"),
            self.has_doubles and (lambda: f"d = {self.double(2)};"),
            nests and (lambda: f"if {self.boolean(2)} {self.block(depth)}"),
            nests and (lambda: f"if {self.boolean(1)} {self.block(depth)} elif f {{}} else {self.block(depth)}"),
            nests and (lambda: f"for i in 0..1 {{ X(q[i]); if {self.boolean(0)} {{ n += i; }} {self.statement(0)} }}"),
            depth and (lambda: "for i in 1..Length(q) - 1 { CNOT(q[i - 1], q[i]); }"),
            self.has_loops and depth == 2 and self.loop,
        )

    def loop(self):
        wire = self.wires()
        return self.pick(
            lambda: f"repeat {{ H({wire}); f = not f; }} until M({wire}) == One;",
            lambda: (
                f"while M({wire}) == Zero {{ Ry(2.5, {wire}); n += 1; {self.gate()} Reset({wire}); Ry(2.5, {wire}); }}"
            ),
            lambda: "{ mutable k = 0; while k < 3 and M(q[k]) == Zero { X(q[k]); k += 1; } m = k; }",
        )

    def boolean(self, depth):
        rng = self.rng
        return self.pick(
            lambda: f"{rng.choice(['M', 'MResetZ'])}({self.wires()}) == {rng.choice(['One', 'Zero'])}",
            lambda: rng.choice([f"Peek({self.wires()})", f"M({self.wires()}) != M({self.wires()})", "f"]),
            depth and (lambda: f"({self.boolean(depth - 1)} {rng.choice(['and', 'or'])} not ({self.boolean(0)}))"),
            depth and (lambda: f"{self.integer(depth - 1)} {rng.choice(['==', '!=', '<', '>='])} {self.integer(0)}"),
            depth and self.has_doubles and (lambda: f"d {rng.choice(['<', '>='])} {self.double(0)}"),
        )

    def integer(self, depth):
        rng = self.rng
        return self.pick(
            lambda: rng.choice(["n", "m", f"({rng.randint(-9, 9)})"]),
            lambda: rng.choice(["Count(q[0..2])", f"ResultArrayAsInt([M({self.wires()}), M({self.wires()})])"]),
            depth and (lambda: f"({self.integer(depth - 1)} {rng.choice(['+', '-', '*'])} {self.integer(0)})"),
            depth and (lambda: f"({self.integer(depth - 1)} {rng.choice(['&&&', '|||', '^^^'])} {self.integer(0)})"),
            depth
            and (lambda: f"({self.integer(depth - 1)} {rng.choice(['/', '%', '<<<', '>>>'])} {rng.randint(1, 3)})"),
            depth and (lambda: f"({self.boolean(0)} ? {self.integer(depth - 1)} | -m)"),
        )

    def double(self, depth):
        rng = self.rng
        return self.pick(
            lambda: rng.choice(["d", "0.7", "(-1.25)"]),
            depth and (lambda: f"({self.double(depth - 1)} {rng.choice('+-*')} {self.double(0)})"),
            depth and (lambda: f"({self.boolean(0)} ? {self.double(depth - 1)} | d / 3.0)"),
            depth and (lambda: "IntAsDouble(Count(q[1..2]))"),
        )

    def output(self, depth):
        def several():
            return ", ".join(self.output(depth - 1) for _ in range(self.rng.randint(2, 4)))

        if depth == 3:
            return f"({several()}, r)"
        return self.pick(
            lambda: self.rng.choice(["r[1]", "r[0..1]", "[[r[2]], [], r]", "()"]),
            self.has_ints and (lambda: self.rng.choice(["n", "m", "f", "[n, m, 7]", "[f, r[0] == Zero]", "[(f, n)]"])),
            self.has_doubles and (lambda: "d"),
            depth and (lambda: f"({several()})"),
        )


def pytket_circuit(rng, is_adaptive):
    """Without the gates that qir-runner lacks."""
    qubits = rng.randint(3, 6)
    circuit = Circuit(qubits)
    a, b, c = (circuit.add_c_register(name, size) for name, size in (("a", 3), ("b", 3), ("c", qubits)))
    for index in rng.sample(range(qubits), 2):
        circuit.Ry(rng.random(), index)
    for _ in range(rng.randint(6, 16)):
        x, y = rng.sample(circuit.qubits, 2)
        bit, other = rng.sample([*a.to_list(), *b.to_list()], 2)
        tests = [bit, bit ^ other, logic_exp.reg_eq(a, rng.randrange(4)), logic_exp.reg_geq(b, rng.randrange(1, 5))]
        when = {"condition": rng.choice(tests)} if is_adaptive and rng.random() < 0.4 else {}
        match rng.randrange(9 if is_adaptive else 4):
            case 0:
                rng.choice([circuit.X, circuit.Y, circuit.Sdg, circuit.T])(x, **when)
            case 1 | 2:
                rng.choice([circuit.CX, circuit.CX, circuit.CZ])(x, y, **when)
            case 3:
                circuit.ZZPhase(rng.random(), x, y, **when)
            case 4 | 5:
                circuit.Measure(x, bit, **when)
            case 6:
                circuit.Reset(x, **when)
            case 7:
                circuit.add_c_setbits([rng.random() < 0.7], [bit], **when)
            case 8:
                value = rng.choice([a + b, a - b, a ^ b, a & b, a * b, a << 1, b >> 1])
                circuit.add_clexpr_from_logicexp(value, rng.choice([a, b]).to_list(), **when)
    for qubit, bit in zip(circuit.qubits, c.to_list()):
        circuit.Measure(qubit, bit)
    return circuit


def _coins(count):
    calls = "call void @qis.h(#0)\ncall void @qis.mz(#0, #{0})\n%m{0} = call i1 @rt.read_result(#{0})"
    return [calls.format(index) for index in range(count)]


def llvm_arithmetic(rng):
    """Every integer instruction, at odd widths too, on a few random bits and on many that only seem so."""
    type = rng.choice(["i3", "i8", "i17", "i64"])
    width, lines, names = int(type[1:]), _coins(2), []
    for index in range(2, 9):
        lines += ["call void @qis.x(#1)"] * rng.randrange(2)
        lines += [f"call void @qis.mz(#1, #{index})", f"%m{index} = call i1 @rt.read_result(#{index})"]

    def constant():
        size = rng.choice([2, min(width, 4), width])
        return rng.randrange(-(1 << size - 1), 1 << size - 1)

    def define(text):
        names.append(f"%v{len(lines)}")
        lines.append(f"{names[-1]} = {text}")
        return names[-1]

    for index in range(9):
        define(f"select i1 %m{index}, {type} {constant()}, {type} {rng.choice(names[-2:] or [0])}")
    for _ in range(6):
        a, b = (rng.choice([*names[-6:], constant()]) for _ in range(2))
        opcode = rng.choice(
            [
                "add",
                "sub",
                "mul",
                "udiv",
                "sdiv",
                "urem",
                "srem",
                "shl",
                "lshr",
                "ashr",
                "and",
                "or",
                "xor",
                "icmp",
                "trunc",
            ]
        )
        if opcode == "icmp":
            predicate = rng.choice(["eq", "ne", "ult", "ule", "ugt", "uge", "slt", "sle", "sgt", "sge"])
            lines.append(f"%t{len(lines)} = icmp {predicate} {type} {a}, {b}")
        elif opcode == "trunc":
            lines.append(f"%t{len(lines)} = trunc {type} {a} to i2")
        if opcode in ("icmp", "trunc"):
            define(f"{rng.choice(['zext', 'sext'])} {'i1' if opcode == 'icmp' else 'i2'} %t{len(lines) - 1} to {type}")
            continue
        # A shift by the width or more is undefined, and so is a division by 0, or by -1 of the least number.
        if "sh" in opcode:
            b = define(f"and {type} {b}, {(1 << width.bit_length() - 1) - 1}")
        elif opcode[1:] in ("div", "rem"):
            b = define(f"or {type} {b}, 2")
            b = define(f"and {type} {b}, -2")
        define(f"{opcode} {type} {a}, {b}")
    for name in names[8:]:
        lines.append(f"{name}.wide = {'bitcast' if width == 64 else 'sext'} {type} {name} to i64")
        lines.append(f"call void @out.int(i64 {name}.wide, ptr null)")
    return module_with("\n".join([*lines, "ret i64 0"]))


def llvm_branches(rng):
    """Blocks that jump forward to any other, as no structured language would, within a loop that a coin ends."""
    count = rng.randint(3, 8)
    lines = ["%n = alloca i64", "store i64 0, ptr %n", *_coins(2), "br label %b0"]
    for index in range(count):
        a, b, c = (f"label %b{rng.randint(index + 1, count)}" for _ in range(3))
        x, y = rng.sample(range(1, 4), 2)
        lines += [f"b{index}:", f"%a{index} = load i64, ptr %n", f"%s{index} = add i64 %a{index}, {rng.randrange(4)}"]
        lines += [f"%w{index} = and i64 %s{index}, 3", f"store i64 %w{index}, ptr %n"]
        lines += [rng.choice([f"call void @qis.x(#{x})", f"call void @qis.cx(#{x}, #{y})"])]
        lines += [f"call void @qis.mz(#{x}, #{y + 1})", f"%r{index} = call i1 @rt.read_result(#{rng.randrange(5)})"]
        jumps = [f"br {a}", f"br i1 %r{index}, {a}, {b}", f"br i1 %r{index}, {a}, label %end"]
        lines.append(rng.choice([*jumps, f"switch i64 %w{index}, {a} [ i64 0, {b} i64 2, {c} ]"]))
    lines += [f"b{count}:", "call void @qis.h(#0)", "call void @qis.mz(#0, #5)", "%go = call i1 @rt.read_result(#5)"]
    lines += [f"br i1 %go, label %{rng.choice(['b0', 'end'])}, label %end", "end:", "%last = load i64, ptr %n"]
    lines += ["call void @out.int(i64 %last, ptr null)", *(f"call void @out.result(#{k}, ptr null)" for k in range(5))]
    return module_with("\n".join([*lines, "ret i64 0"]))
