"""The script that runs LLVM: a module on standard input, and its disassembly on standard output.

It runs in a process of its own and imports nothing of this package. See `disassembly.py`.
"""

import sys

REFUSED = 65
"""The exit status when LLVM reports an error, which is then the output. It is `EX_DATAERR` of sysexits.h."""


def _limit_resources(memory: int, seconds: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    for kind, wanted in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_DATA, memory)):
        limit = min([wanted, *(each for each in resource.getrlimit(kind) if each != resource.RLIM_INFINITY)])
        try:
            resource.setrlimit(kind, (limit, limit))
        except (ValueError, OSError):  # macOS refuses some limits on memory.
            continue


def main(kind: str, memory: str, seconds: str, *import_path: str) -> int:
    sys.path += import_path
    from pyqir import Context, Module

    _limit_resources(int(memory), int(seconds))
    data = sys.stdin.buffer.read()
    try:
        # Only a module with a name gets lines in its errors.
        module = (
            Module.from_bitcode(Context(), data) if kind == "bc" else Module.from_ir(Context(), data.decode(), kind)
        )
        error = module.verify()
    except ValueError as refusal:
        module, error = None, str(refusal)
    sys.stdout.buffer.write((error or str(module)).encode())
    return REFUSED if error else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
