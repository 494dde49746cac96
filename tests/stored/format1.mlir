builtin.module {
  qcirc.define @tilt(%0: f64, %1: !qcirc.qubit, %2: !qcirc.qubit) {
    %3 = arith.constant 2.000000e+00 : f64
    qcirc.gphase %0
    %4 = arith.divf %0, %3 : f64
    %5, %6 = qcirc.gate ctrl "ry"(%4) %1, %2
    qcirc.yield %5, %6
  }
  func.func @main(%0: f64 {qcirc.name = "theta", qcirc.type = "float[64]"}) {
    %1 = qcirc.creg "c" : !qcirc.creg<4>
    %2 = qcirc.creg scalar "flag" : !qcirc.creg<1>
    %3 = qcirc.creg local scalar "seen" : !qcirc.creg<1>
    %4 = arith.constant true
    %5 = arith.constant 2.000000e+00 : f64
    %6 = arith.constant 4.000000e+01 : f64
    %7 = qcirc.alloc as "q"[0]
    %8 = qcirc.alloc as "q"[1]
    %9 = qcirc.alloc as "q"[2]
    %10 = qcirc.alloc as "q"[3]
    qcirc.store %4, %2[0]
    %11 = qcirc.gate pow(0.5) "x" %7
    %12 = qcirc.gate pow(0.5) "x" %9
    %13, %14 = scf.while (%15 = %11, %16 = %10) : (!qcirc.qubit, !qcirc.qubit) -> (!qcirc.qubit, !qcirc.qubit) {
      %17 = qcirc.load %2[0]
      %18 = arith.xori %17, %4 : i1
      %19 = arith.xori %18, %4 : i1
      scf.condition(%19) %15, %16 : !qcirc.qubit, !qcirc.qubit
    } do {
    ^bb0(%20: !qcirc.qubit, %21: !qcirc.qubit):
      %22 = math.sin %0 : f64
      %23 = arith.mulf %22, %5 : f64
      %24, %25 = qcirc.gate inv @tilt(%23) %20, %21
      %26, %27 = qcirc.measure %25
      %28 = arith.xori %27, %4 : i1
      %29 = arith.xori %28, %4 : i1
      qcirc.store %27, %3[0]
      %30 = scf.if %29 -> (!qcirc.qubit) {
        %31 = qcirc.gate "x" %24
        %32, %33 = qcirc.measure %31
        qcirc.store %33, %3[0]
        scf.yield %32 : !qcirc.qubit
      } else {
        scf.yield %24 : !qcirc.qubit
      }
      %34 = qcirc.load %3[0]
      qcirc.store %34, %2[0]
      scf.yield %30, %26 : !qcirc.qubit, !qcirc.qubit
    }
    %35 = qcirc.delay[%6 "ns"] %14
    %36 = qcirc.load %1[0]
    %37 = qcirc.load %1[1]
    %38 = qcirc.load %1[2]
    %39 = qcirc.load %1[3]
    %40 = arith.xori %39, %4 : i1
    %41 = arith.xori %36, %4 : i1
    %42 = arith.xori %37, %4 : i1
    %43 = arith.ori %42, %41 : i1
    %44 = arith.xori %38, %4 : i1
    %45 = arith.andi %44, %43 : i1
    %46 = arith.xori %39, %4 : i1
    %47 = arith.andi %46, %45 : i1
    %48 = arith.xori %40, %4 : i1
    %49 = arith.ori %48, %47 : i1
    %50 = arith.xori %49, %4 : i1
    %51 = arith.xori %50, %4 : i1
    %52 = qcirc.load %1[0]
    %53 = arith.xori %52, %4 : i1
    %54 = arith.xori %53, %4 : i1
    %55 = arith.xori %54, %4 : i1
    %56 = arith.xori %51, %4 : i1
    %57 = arith.xori %56, %4 : i1
    %58 = arith.xori %55, %4 : i1
    %59 = arith.xori %58, %4 : i1
    %60 = arith.andi %57, %59 : i1
    %61 = arith.xori %60, %4 : i1
    %62 = arith.xori %61, %4 : i1
    %63 = scf.if %62 -> (!qcirc.qubit) {
      %64 = qcirc.gate "h" %12
      scf.yield %64 : !qcirc.qubit
    } else {
      %65 = qcirc.reset %12
      scf.yield %65 : !qcirc.qubit
    }
    %66, %67 = qcirc.measure %13
    qcirc.store %67, %1[0]
    %68, %69 = qcirc.measure %8
    qcirc.store %69, %1[1]
    %70, %71 = qcirc.measure %63
    qcirc.store %71, %1[2]
    %72, %73 = qcirc.measure %35
    qcirc.store %73, %1[3]
    qcirc.dealloc %66
    qcirc.dealloc %68
    qcirc.dealloc %70
    qcirc.dealloc %72
    func.return
  }
}

