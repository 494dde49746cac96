// The generic form is a stored format too.
// RUN: gidnet-opt %s -t qasm3 | filecheck %s

"func.func"() <{sym_name = "main", function_type = () -> ()}> ({
  %c = "qcirc.creg"() <{label = "c"}> : () -> !qcirc.creg<1>
  %0 = "qcirc.alloc"() <{label = "r", index = 0 : i64}> : () -> !qcirc.qubit
  %1 = "qcirc.gate"(%0) <{gate = "s", modifiers = ["inv", 2.0 : f64]}> : (!qcirc.qubit) -> !qcirc.qubit
  %2, %m = "qcirc.measure"(%1) : (!qcirc.qubit) -> (!qcirc.qubit, i1)
  "qcirc.store"(%m, %c) <{index = 0 : i64}> : (i1, !qcirc.creg<1>) -> ()
  "qcirc.dealloc"(%2) <{discard}> : (!qcirc.qubit) -> ()
  "func.return"() : () -> ()
}) : () -> ()

// CHECK:      qubit[1] r;
// CHECK-NEXT: bit[1] c;
// CHECK-NEXT: inv @ pow(2) @ s r[0];
// CHECK-NEXT: c[0] = measure r[0];
