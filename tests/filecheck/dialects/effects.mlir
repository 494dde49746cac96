// Stock passes merge and drop only reads.
// RUN: gidnet-opt %s --cse --dce --canonicalize | filecheck %s

// CHECK-LABEL: @main
// CHECK-NEXT: %c = qcirc.creg "c"
// CHECK-NEXT: %unused = qcirc.creg "unused"
// CHECK-NEXT: %a = qcirc.alloc
// CHECK-NEXT: %b = qcirc.alloc
// CHECK-NEXT: %a1, %m = qcirc.measure %a
// CHECK-NEXT: %b1, %n = qcirc.measure %b
// CHECK-NEXT: %before = qcirc.load %c[0]
// CHECK-NEXT: qcirc.store %m, %c[0]
// CHECK-NEXT: %after = qcirc.load %c[0]
// CHECK-NEXT: qcirc.dealloc %a1
// CHECK-NEXT: qcirc.dealloc %b1
// CHECK-NEXT: func.return %before, %before, %after
func.func @main() -> (i1, i1, i1) {
  %c = qcirc.creg "c" : !qcirc.creg<1>
  %unused = qcirc.creg "unused" : !qcirc.creg<1>
  %a = qcirc.alloc
  %b = qcirc.alloc
  %a1, %m = qcirc.measure %a
  %b1, %n = qcirc.measure %b
  %before = qcirc.load %c[0]
  %again = qcirc.load %c[0]
  qcirc.store %m, %c[0]
  %after = qcirc.load %c[0]
  qcirc.dealloc %a1
  qcirc.dealloc %b1
  func.return %before, %again, %after : i1, i1, i1
}
