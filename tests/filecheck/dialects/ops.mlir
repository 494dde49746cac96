// Every op and form. This syntax is a stored format: lines may be added here, but none may change.
// RUN: ROUNDTRIP

// CHECK:      qcirc.define @tilt(%t: f64, %x: !qcirc.qubit) {
// CHECK-NEXT:   qcirc.gphase %t
// CHECK-NEXT:   %x1 = qcirc.gate "ry"(%t) %x
// CHECK-NEXT:   qcirc.yield %x1
qcirc.define @tilt(%t: f64, %x: !qcirc.qubit) {
  qcirc.gphase %t
  %x1 = qcirc.gate "ry"(%t) %x
  qcirc.yield %x1
}
// CHECK: qcirc.define @native opaque(f64, !qcirc.qubit)
qcirc.define @native opaque(f64, !qcirc.qubit)

// CHECK: func.func @main(%theta: f64 {qcirc.name = "angle", qcirc.type = "angle[20]"}) {
func.func @main(%theta: f64 {qcirc.name = "angle", qcirc.type = "angle[20]"}) {
  // CHECK-NEXT: %c = qcirc.creg "c" : !qcirc.creg<2>
  %c = qcirc.creg "c" : !qcirc.creg<2>
  // CHECK-NEXT: %s = qcirc.creg local scalar "s" : !qcirc.creg<1>
  %s = qcirc.creg local scalar "s" : !qcirc.creg<1>
  // CHECK-NEXT: %a = qcirc.alloc as "q"[0]
  %a = qcirc.alloc as "q"[0]
  // CHECK-NEXT: %b = qcirc.alloc resumes 0
  %b = qcirc.alloc resumes 0
  // CHECK-NEXT: %a1, %b1 = qcirc.gate negctrl inv pow(1.0e-07) @tilt(%theta) %a, %b {qiskit.label = "first"}
  %a1, %b1 = qcirc.gate negctrl inv pow(1.0e-07) @tilt(%theta) %a, %b {qiskit.label = "first"}
  // CHECK-NEXT: %a2, %b2 = qcirc.barrier %a1, %b1
  %a2, %b2 = qcirc.barrier %a1, %b1
  // CHECK-NEXT: %a3, %m = qcirc.measure %a2
  %a3, %m = qcirc.measure %a2
  // CHECK-NEXT: qcirc.store %m, %c[1]
  qcirc.store %m, %c[1]
  // CHECK-NEXT: %bit = qcirc.load %c[0]
  %bit = qcirc.load %c[0]
  // CHECK-NEXT: %all = qcirc.load_int %c : i2
  %all = qcirc.load_int %c : i2
  // CHECK-NEXT: %a4 = qcirc.reset %a3
  %a4 = qcirc.reset %a3
  // CHECK-NEXT: %b3 = qcirc.delay[%theta "ns"] %b2
  %b3 = qcirc.delay[%theta "ns"] %b2
  // CHECK-NEXT: qcirc.dealloc %a4
  qcirc.dealloc %a4
  // CHECK-NEXT: qcirc.dealloc %b3 discard
  qcirc.dealloc %b3 discard
  func.return
}
