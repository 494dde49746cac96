"""The text of `gidnet-opt --help`, which fits 80 lines of 80 columns."""

USAGE = "gidnet-opt [PASS ...] [OPTION ...] [FILE ...]"

HELP = f"""\
usage: {USAGE}

Fit quantum circuits on fewer qubits, by measuring, resetting and reusing them.
Reads OpenQASM 2 or 3, QIR or MLIR, from each FILE or from standard input.

  gidnet-opt --gidnet-reuse in.qasm -o out.qasm
  gidnet-opt --gidnet-full="max-width=20 seed=3" in.qasm -t qasm3
  gidnet-opt --backend fake_fez in.qasm -o out.qasm
  gidnet-opt --gidnet-reuse *.qasm --output-dir out

Passes run in the order given. Their options come after `=`, as above.
  --gidnet-reuse             reorder gates and reuse qubits; changes no gate
  --gidnet-full              also rewrite gates where that saves qubits
  --gidnet-print-analysis    print which qubit could reuse which
  --qcirc-flatten            inline calls and unroll loops
  --qcirc-inline-gates       replace each defined gate by its body
  --qcirc-relax-barriers     split each barrier into one for each wire
  --qcirc-elide-swaps        remove swaps by renaming qubits
  --qcirc-split-lifetimes    treat a qubit as a new one after each reset
  --qcirc-remove-dead-gates  drop gates that no measurement can see
  --qcirc-lift-measurements  measure earlier, and turn controls into conditions
  --qcirc-conditional-reset  reset a measured qubit with a conditional X

Options of --gidnet-reuse and --gidnet-full, with the default first:
  max-width=N                fit in N qubits with the least depth found
  device=FILE                fit a described device with the fewest faults
  strategy=auto|gidnet|exact all searches, the paper's alone, or until proved
  effort=1                   scale the work of the search; 0 is the quickest
  time-limit=60              seconds for strategy=exact
  commute=true|false         whether commuting gates may change order
  barriers=relax|keep|drop   a barrier orders each wire, ties its wires, or goes
  unmeasured=auto|discard|measure|keep
                             what becomes of a qubit that ends unmeasured
  seed=0  iterations=N       the random seed, and GidNET's restarts
  branches=any|single|register|none
                             what --gidnet-full may test; follows the target

Input and output:
  -o, --output-file FILE     where to write; the extension picks the target
  -t, --target NAME          mlir, qasm3 (.qasm), qasm2 (.qasm2), quantinuum,
                             braket, or qir (.ll, and .bc for bitcode)
  -f, --frontend NAME        the input's format, if its extension misleads
  --output-dir DIR           compile each FILE into DIR, and list the widths
  --backend NAME             after the passes, compile for this IBM device or
                             snapshot, to OpenQASM 3 on its physical qubits
  --backend-options OPTIONS  the options of transpile, as in "full=true seed=3"

Understanding the result:
  --explain                  say what keeps the circuit from being narrower
  --report FILE              write the widths, depths and resets as JSON
  --plot FILE                draw the qubits on the wires, as .svg or .png
  --check-equivalence        write nothing unless it is proved equivalent

  -h, --help                 show this text
  --help-all                 also list xDSL's own flags, passes and targets
  -v, --version              show the version
"""
