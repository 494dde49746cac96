// Three qubits in a chain. The first is finished before the third starts, so two wires are enough.
func.func @main(%theta: f64) {
  %c = qcirc.creg "c" : !qcirc.creg<3>
  %a = qcirc.alloc
  %b = qcirc.alloc
  %d = qcirc.alloc
  %a1 = qcirc.gate "ry"(%theta) %a
  %a2, %b1 = qcirc.gate "cx" %a1, %b
  %b2, %d1 = qcirc.gate "cx" %b1, %d
  %a3, %m0 = qcirc.measure %a2
  %b3, %m1 = qcirc.measure %b2
  %d2, %m2 = qcirc.measure %d1
  qcirc.store %m0, %c[0]
  qcirc.store %m1, %c[1]
  qcirc.store %m2, %c[2]
  qcirc.dealloc %a3
  qcirc.dealloc %b3
  qcirc.dealloc %d2
  func.return
}
