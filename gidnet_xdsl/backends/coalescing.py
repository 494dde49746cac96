"""Copy coalescing: `b = a` goes where one bit can do the work of both, as few consumers can assign to a bit."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace

from gidnet_xdsl.backends import statements as st
from gidnet_xdsl.backends.conditions import Bit
from gidnet_xdsl.backends.statements import read_by, remapped, walk, written_by


def coalesced(listing: st.Listing) -> st.Listing:
    """A local register that is no longer used gets the size 0."""
    local = {index for index, register in enumerate(listing.registers) if register.local}
    statements = _Block(listing.statements, local).run()
    touched = (source for each in walk(statements) for source in (*read_by(each), written_by(each)))
    unused = local - {source.register if isinstance(source, Bit) else source for source in touched}
    registers = [each._replace(size=0) if index in unused else each for index, each in enumerate(listing.registers)]
    return replace(listing, registers=registers, statements=statements)


class _Block:
    """Time counts the statements of one block. `dead_at_end` are the registers that nothing reads after it."""

    def __init__(self, statements: Sequence[st.Statement], dead_at_end: Container[int] = ()) -> None:
        self.statements = [_with_inner_blocks_coalesced(each) for each in statements]
        self.dead_at_end = dead_at_end
        self.reads: defaultdict[Bit | int, list[int]] = defaultdict(list)
        self.writes: defaultdict[Bit, list[int]] = defaultdict(list)
        for time, outer in enumerate(self.statements):
            inner = () if isinstance(outer, st.Gate) else list(walk([outer]))
            for source in {source for each in inner for source in read_by(each)}:
                self.reads[source].append(time)
            for bit in {bit for each in inner if (bit := written_by(each))}:
                self.writes[bit].append(time)

    def run(self) -> list[st.Statement]:
        removed: set[int] = set()
        for time, copy in enumerate(self.statements):
            if not (isinstance(copy, st.Assign) and isinstance(source := copy.value, Bit) and source != copy.bit):
                continue
            if self._redirect_reads(copy.bit, source, time, time) or self._measure_into(copy.bit, source, time):
                removed.add(time)
                self.writes[copy.bit].remove(time)
                for bit in (source, copy.bit):
                    self.reads[bit] = [each for each in self.reads[bit] if each != time]
        return [each for time, each in enumerate(self.statements) if time not in removed]

    def _measure_into(self, target: Bit, source: Bit, time: int) -> bool:
        """Let the measurement that wrote the source write the target instead."""
        place = bisect_left(self.writes[source], time) - 1
        if place < 0 or not isinstance(measurement := self.statements[start := self.writes[source][place]], st.Measure):
            return False
        uses = self.reads[target], self.reads[target.register], self.writes[target]
        if any(_between(each, start, time - 1) for each in uses) or not self._redirect_reads(
            source, target, start, time
        ):
            return False
        self.statements[start] = replace(measurement, bit=target)
        insort(self.writes[target], self.writes[source].pop(place))
        return True

    def _redirect_reads(self, old: Bit, new: Bit, start: int, equal_at: int) -> bool:
        """Read `new` for the value that `old` gets at `start`, if that is no result and `new` holds it long enough."""
        place = bisect_right(self.writes[old], start)
        if place < len(self.writes[old]):
            end = self.writes[old][place]
            is_dead = written_by(self.statements[end]) == old  # A write inside a branch may not happen.
        else:
            end, is_dead = len(self.statements), old.register in self.dead_at_end
        reads = _between(self.reads[old], start, end)
        is_overwritten = _between(self.writes[new], equal_at, max(reads, default=start))
        if not is_dead or is_overwritten or _between(self.reads[old.register], start, end):
            return False
        for time in reads:
            self.statements[time] = remapped(self.statements[time], lambda leaf: new if leaf == old else leaf)
            self.reads[old].remove(time)
            insort(self.reads[new], time)
        return True


def _between(times: list[int], after: int, until: int) -> list[int]:
    return times[bisect_right(times, after) : bisect_right(times, until)]


def _with_inner_blocks_coalesced(statement: st.Statement) -> st.Statement:
    if isinstance(statement, st.If):
        return replace(statement, then=_Block(statement.then).run(), otherwise=_Block(statement.otherwise).run())
    return replace(statement, body=_Block(statement.body).run()) if isinstance(statement, st.While) else statement
