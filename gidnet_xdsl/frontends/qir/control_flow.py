"""The order of a function's blocks, and its natural loops."""

from collections import Counter, defaultdict

from gidnet_xdsl.errors import GidnetError
from gidnet_xdsl.frontends.qir.syntax import Block, Function, Local
from gidnet_xdsl.limits import MAX_NESTING


class UnsupportedLoop(GidnetError):
    def __init__(self, message: str, header: Block) -> None:
        super().__init__(message)
        self.header = header


class ControlFlow:
    def __init__(self, function: Function) -> None:
        self.blocks = _reverse_postorder(function)
        self.number = {block.name: number for number, block in enumerate(self.blocks)}
        self.loops: dict[int, set[int]] = {}
        """The blocks of each loop, by the number of its header."""
        self.escaping: set[Local] = set()
        """The values that are defined in a loop and used after it, so that they depend on when it is left."""
        predecessors: defaultdict[int, list[int]] = defaultdict(list)
        for number, block in enumerate(self.blocks):
            for name in block.successors:
                predecessors[self.number[name]].append(number)
        depths = Counter[int]()
        for header in range(len(self.blocks)):
            if latches := [each for each in predecessors[header] if each >= header]:
                self.loops[header] = self._loop(header, latches, predecessors)
                depths.update(self.loops[header])
                if depths[header] > MAX_NESTING:
                    raise UnsupportedLoop(f"loops are nested more than {MAX_NESTING} deep", self.blocks[header])
        if self.loops:
            self._find_escaping()

    def _loop(self, header: int, pending: list[int], predecessors: dict[int, list[int]]) -> set[int]:
        body = {header}
        while pending:
            if (block := pending.pop()) < header:
                raise UnsupportedLoop("a loop with several entries is not supported", self.blocks[header])
            if block not in body:
                body.add(block)
                pending += predecessors[block]
        return body

    def _find_escaping(self) -> None:
        # An inner loop has a later header than those around it, so its entry stays.
        innermost = {
            instruction.result: body
            for body in self.loops.values()
            for number in body
            for instruction in self.blocks[number].instructions
        }
        for number, block in enumerate(self.blocks):
            for instruction in block.instructions:
                names = [operand.value for operand in instruction.operands]
                for index, name in enumerate(names):
                    if isinstance(name, Local) and name in innermost:
                        # A phi uses its value at the end of the block that it comes from.
                        user = self.number.get(names[index + 1]) if instruction.opcode == "phi" else number
                        if user not in innermost[name]:
                            self.escaping.add(name)


def _reverse_postorder(function: Function) -> list[Block]:
    """Each block comes after its predecessors, but for the edges back to a header. A `then` precedes its `else`."""
    entry = next(iter(function.blocks.values()))
    seen, finished = {entry.name}, list[Block]()
    stack = [(entry, entry.successors)]
    while stack:
        block, successors = stack[-1]
        if not successors:
            finished.append(block)
            stack.pop()
        elif (name := successors.pop()) not in seen:
            seen.add(name)
            stack.append((function.blocks[name], function.blocks[name].successors))
    return finished[::-1]
