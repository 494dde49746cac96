"""The OpenQASM 3 that we write as a Qiskit circuit, also where Qiskit's loader refuses its classical part.

The reference parser reads the text and Qiskit's loader makes the gates.
"""

import re

from antlr4 import BailErrorStrategy, CommonTokenStream, InputStream, PredictionMode
from openqasm3 import ast
from openqasm3.parser import QASMNodeVisitor, _RaiseOnErrorListener, qasm3Lexer, qasm3Parser
from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types
from qiskit_qasm3_import import convert

_OPERATORS = {"&&": expr.logic_and, "||": expr.logic_or, "^": expr.bit_xor, "==": expr.equal, "!=": expr.not_equal}
_OPERATORS |= {"<": expr.less, "<=": expr.less_equal, ">": expr.greater, ">=": expr.greater_equal}
_HEADS = ast.Include | ast.QuantumGateDefinition | ast.QubitDeclaration | ast.IODeclaration
_QUANTUM = ast.QuantumGate | ast.QuantumBarrier | ast.QuantumReset


def parsed(text):
    """`openqasm3.parse` in ANTLR's quick mode, which accepts no more, and takes a tenth of the time on branches."""
    lexer = qasm3Lexer(InputStream(text))
    lexer.addErrorListener(_RaiseOnErrorListener())
    parser = qasm3Parser(CommonTokenStream(lexer))
    parser._interp.predictionMode, parser._errHandler = PredictionMode.SLL, BailErrorStrategy()
    return QASMNodeVisitor().visit(parser.program())


def read_written(text, input_value):
    """The circuit, and the name and size of each register at the top level. Local bits come after those."""
    # Inputs are bound in the text, since Qiskit does not bind them under every modifier.
    for line, name in re.findall(r"^(input \S+ (\w+);)", text, re.MULTILINE):
        text = re.sub(rf"\b{name}\b", str(input_value), text.replace(line, ""))
    statements = parsed(text).statements
    inner = list(_all_statements(statements))
    quantum = [each for each in inner if isinstance(each, _QUANTUM)]
    heads = [each for each in statements if isinstance(each, _HEADS) and not _declares_bits(each)]
    flat = convert(ast.Program(heads + quantum))
    circuit = flat.copy_empty_like()
    circuit.add_register(*(ClassicalRegister(*_shape(each)[::-1]) for each in inner if _declares_bits(each)))
    circuit.add_bits([Clbit()])  # For measurements without a target.
    _Translator(circuit, dict(zip(map(id, quantum), flat.data, strict=True))).block(statements)
    return circuit, [_shape(each) for each in statements if _declares_bits(each)]


def _declares_bits(statement):
    return isinstance(getattr(statement, "type", None), ast.BitType)


def _shape(declaration):
    return declaration.identifier.name, declaration.type.size.value if declaration.type.size else 1


def _all_statements(statements):
    for statement in statements:
        yield statement
        for field in ("if_block", "else_block", "block", "statements"):
            yield from _all_statements(getattr(statement, field, ()))


class _Translator:
    def __init__(self, circuit, instructions):
        self.circuit = circuit
        self.instructions = instructions
        self.registers = {register.name: register for register in circuit.qregs + circuit.cregs}

    def block(self, statements):
        circuit = self.circuit
        for statement in statements:
            match statement:
                case _ if isinstance(statement, _QUANTUM):
                    circuit.append(self.instructions[id(statement)])
                case ast.QuantumMeasurementStatement(target=None):
                    circuit.measure(self.element(statement.measure.qubit), circuit.clbits[-1])
                case ast.QuantumMeasurementStatement():
                    circuit.measure(self.element(statement.measure.qubit), self.element(statement.target))
                case ast.ClassicalAssignment():
                    circuit.store(self.element(statement.lvalue), self.truth(statement.rvalue))
                case ast.BranchingStatement():
                    with circuit.if_test(self.truth(statement.condition)) as otherwise:
                        self.block(statement.if_block)
                    with otherwise:
                        self.block(statement.else_block)
                case ast.WhileLoop():
                    with circuit.while_loop(self.truth(statement.while_condition)):
                        self.block(statement.block)
                case ast.CompoundStatement():
                    self.block(statement.statements)
                case _:
                    assert isinstance(statement, _HEADS | ast.DelayInstruction | ast.QuantumPhase) or _declares_bits(
                        statement
                    )

    def element(self, node):
        match node:
            case ast.IndexedIdentifier():
                return self.registers[node.name.name][node.indices[0][0].value]
            case ast.IndexExpression():
                return self.registers[node.collection.name][node.index[0].value]
        (only,) = self.registers[node.name]
        return only

    def truth(self, node):
        match node:
            case ast.IntegerLiteral() | ast.BooleanLiteral():
                return expr.lift(bool(node.value))
            case ast.UnaryExpression():
                return expr.logic_not(self.truth(node.expression))
            case ast.BinaryExpression(rhs=ast.IntegerLiteral()):
                register = self.registers[node.lhs.name]
                return _OPERATORS[node.op.name](register, expr.lift(node.rhs.value, types.Uint(register.size)))
            case ast.BinaryExpression():
                return _OPERATORS[node.op.name](self.truth(node.lhs), self.truth(node.rhs))
        return expr.lift(self.element(node))
