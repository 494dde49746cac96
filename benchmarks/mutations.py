"""Ways to break a circuit that we wrote as OpenQASM 3. Each gives None where it has nothing to break."""

import re
from collections.abc import Callable
from functools import partial
from random import Random

_NOT_A_GATE = r"(?!gate |reset |barrier |qubit|bit|input |include |OPENQASM|if |while |gphase|\S+ = )"
_GATE = rf"^ *{_NOT_A_GATE}\w[^{{}}\n]*\[\d+\];\n"


def _changed(pattern: str, change: Callable[[re.Match[str]], str], text: str, rng: Random) -> str | None:
    matches = list(re.finditer(pattern, text, re.MULTILINE))
    if not matches:
        return None
    match = rng.choice(matches)
    return text[: match.start()] + change(match) + text[match.end() :]


def _flipped(match: re.Match[str]) -> str:
    test = match[1]
    if whole := re.fullmatch(r"(\w+) == (\d+)", test):
        return f"if ({whole[1]} == {int(whole[2]) ^ 1})"
    return f"if ({test[1:] if test[0] == '!' else f'!{test}'})"


def _exchange_targets(text: str, rng: Random) -> str | None:
    targets = list(re.finditer(r"\S+(?= = measure)", text))
    if len(targets) < 2:
        return None
    a, b = sorted(rng.sample(targets, 2), key=lambda match: match.start())
    return text[: a.start()] + b[0] + text[a.end() : b.start()] + a[0] + text[b.end() :]


def _move_gate(text: str, rng: Random) -> str | None:
    """Put a gate after the next one that shares a qubit with it."""
    gates = [match for match in re.finditer(_GATE, text, re.MULTILINE) if match[0][0] != " "]
    for index in rng.sample(range(len(gates)), len(gates)):
        first = gates[index]
        qubits = set(re.findall(r"\w+\[\d+\]", first[0]))
        for second in gates[index + 1 :]:
            if qubits & set(re.findall(r"\w+\[\d+\]", second[0])):
                return text[: first.start()] + text[first.end() : second.end()] + first[0] + text[second.end() :]
    return None


MUTATIONS: dict[str, Callable[[str, Random], str | None]] = {
    "drop a reset": partial(_changed, r"^ *reset .*\n", lambda _: ""),
    "drop a gate": partial(_changed, _GATE, lambda _: ""),
    "exchange two targets": _exchange_targets,
    "move a gate": _move_gate,
    "change an angle": partial(_changed, r"\)(?= \w+\[\d+\])", lambda _: " + 0.001)"),
    "flip a condition": partial(_changed, r"if \((!?[\w\[\]]+|\w+ == \d+)\)", _flipped),
}
