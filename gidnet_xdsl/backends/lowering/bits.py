"""What statements do to bits, and what is known of bits that start as zeros."""

from collections.abc import Container, Sequence

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit, Condition, Junction, Not, joined, negated
from gidnet_xdsl.backends.scratch_bits import BitUsage
from gidnet_xdsl.backends.statements import read_by, walk, written_by


def usage_of(statements: Sequence[st.Statement]) -> BitUsage[Bit]:
    """For finding bits to borrow."""
    usage: BitUsage[Bit] = BitUsage()
    for time, outer in enumerate(statements):
        if isinstance(outer, st.Gate):
            continue
        for statement in walk([outer]):
            for source in read_by(statement):
                usage.touch(source, time)
            if (bit := written_by(statement)) is not None:
                usage.touch(bit, time, overwrites=isinstance(outer, st.Measure))
    return usage


def disturbing_measurements(statements: Sequence[st.Statement]) -> set[int]:
    """The ids of the measurements that a gate on their wire follows, and then a measurement into a bit."""
    found: set[int] = set()
    used: set[int] = set()
    is_observed = False
    for statement in reversed(list(walk(statements))):
        if isinstance(statement, st.Gate) and is_observed:
            used.update(statement.wires)
        elif isinstance(statement, st.Measure):
            is_observed |= statement.bit is not None
            if statement.wire in used:
                found.add(id(statement))
    return found


def on_bits(condition: Condition, registers: Sequence[st.Register], written: Container[Bit]) -> Condition:
    """The condition in terms of single bits, of which all but the written ones are 0."""
    match condition:
        case bool():
            return condition
        case Bit():
            return condition in written and condition
        case Not(term):
            return negated(on_bits(term, registers, written))
        case Junction(symbol, terms):
            return _all_joined(symbol, [on_bits(term, registers, written) for term in terms])
    bits = [Bit(condition.register, index) for index in range(registers[condition.register].size)]
    below, equal = _compared([bit in written and bit for bit in bits], condition.value)
    symbol = condition.symbol
    test = equal if symbol in ("==", "!=") else below if symbol in ("<", ">=") else joined("|", below, equal)
    return test if symbol in ("==", "<", "<=") else negated(test)


def _all_joined(symbol: str, terms: Sequence[Condition]) -> Condition:
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return joined(symbol, _all_joined(symbol, terms[:half]), _all_joined(symbol, terms[half:]))


def _compared(bits: Sequence[Condition], value: int) -> tuple[Condition, Condition]:
    """Whether the bits are below the value, and equal to it. Halving keeps the result shallow for wide registers."""
    if len(bits) == 1:
        return (negated(bits[0]), bits[0]) if value else (False, negated(bits[0]))
    half = len(bits) // 2
    low_below, low_equal = _compared(bits[:half], value % (1 << half))
    high_below, high_equal = _compared(bits[half:], value >> half)
    return joined("|", high_below, joined("&", high_equal, low_below)), joined("&", low_equal, high_equal)


class TooManyCases(Exception):
    pass


Case = dict[Bit, bool]


def cases(condition: Condition, most: int, wanted: bool = True, given: Case | None = None) -> list[Case]:
    """Values of some bits under which a condition on bits has the wanted value. No two cases overlap."""
    given = given or {}
    match condition:
        case Not(term):
            return cases(term, most, not wanted, given)
        case Bit():
            return [given | {condition: wanted}] if given.get(condition, wanted) == wanted else []
        case Junction(symbol, terms):
            return _junction_cases(symbol, terms, most, wanted, given)
    return [given] if condition == wanted else []


def _junction_cases(symbol: str, terms: Sequence[Condition], most: int, wanted: bool, given: Case) -> list[Case]:
    neutral = symbol == "&"
    # An `&` or `|` is settled by its first term that is not neutral; a `^` only by its last.
    settled: list[Case] = []
    unsettled = [(given, neutral)]
    for term in terms:
        if symbol != "^" and wanted != neutral:
            settled += [case for known, _ in unsettled for case in cases(term, most, wanted, known)]
        values = (False, True) if symbol == "^" else (neutral,)
        unsettled = [
            (case, so_far ^ value if symbol == "^" else neutral)
            for known, so_far in unsettled
            for value in values
            for case in cases(term, most, value, known)
        ]
        if len(settled) + len(unsettled) > most:
            raise TooManyCases
    return settled + [case for case, value in unsettled if value == wanted]
