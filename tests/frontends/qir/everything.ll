; What neither Q# nor pytket writes today, but the adaptive profile allows.
@pair = internal constant [5 x i8] c"pair\00"
@angles = internal constant [2 x [2 x double]] [[2 x double] zeroinitializer, [2 x double] [double 0.5, double 0x400921FB54442D18]]

define i64 @"the main"() #0 {
  %qubits = alloca [2 x ptr], align 8
  %tosses = alloca [2 x i32]
  store [2 x i32] zeroinitializer, ptr %tosses
  call void @__quantum__rt__initialize(ptr null)
  store [2 x ptr] [ptr null, ptr inttoptr (i64 1 to ptr)], ptr %qubits
  br label %loop

loop:
  %i = phi i64 [ 0, %0 ], [ %next, %"go on" ]
  %slot = getelementptr inbounds ptr, ptr %qubits, i64 %i
  %qubit = load ptr, ptr %slot, align 8
  %heads = tail call zeroext i1 @toss(ptr noundef %qubit, i64 %i, ptr %tosses)
  %next = add nuw nsw i64 %i, 1
  br i1 %heads, label %done, label %"go on"

"go on":
  %more = icmp ult i64 %next, 2
  br i1 %more, label %loop, label %done

done:
  %angle.at = getelementptr [2 x [2 x double]], ptr @angles, i64 0, i64 1, i64 %i
  %angle = load double, ptr %angle.at
  %count = load i32, ptr %tosses
  %real = uitofp i32 %count to double
  %scaled = fdiv fast double %angle, %real
  %negated = fneg double %scaled
  call void @__quantum__qis__ryy__body(double %negated, ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 3 to ptr))
  switch i64 %next, label %end [
    i64 1, label %flip
    i64 7, label %flip
  ]

flip:
  call void @__quantum__qis__barrier__body()
  call void @__quantum__qis__x__body(ptr inttoptr (i64 3 to ptr))
  br label %end

end:
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 2 to ptr))
  %small = fcmp olt double %scaled, 1.0
  %whole = fptosi double %negated to i64
  %chosen = select i1 %small, i64 40, i64 %whole
  call void @__quantum__rt__tuple_record_output(i64 2, ptr @pair)
  call void @__quantum__rt__int_record_output(i64 %chosen, ptr getelementptr (i8, ptr @pair, i64 1))
  call void @__quantum__rt__double_record_output(double %negated, ptr null)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 2 to ptr), ptr null)
  ret i64 0
}

define internal zeroext i1 @toss(ptr %0, i64 %1, ptr %tosses) {
  %result = inttoptr i64 %1 to ptr
  %before = load i32, ptr %tosses
  %after = add i32 %before, 1
  store i32 %after, ptr %tosses
  call void @__quantum__qis__h__body(ptr %0)
  call void @__quantum__qis__mz__body(ptr %0, ptr %result)
  %one = call i1 @__quantum__rt__read_result(ptr %result)
  br i1 %one, label %early, label %late

early:
  ret i1 true

late:
  call void @__quantum__qis__x__body(ptr inttoptr (i64 2 to ptr))
  ret i1 false
}

declare void @__quantum__rt__initialize(ptr)
declare void @__quantum__qis__h__body(ptr)
declare void @__quantum__qis__x__body(ptr)
declare void @__quantum__qis__ryy__body(double, ptr, ptr)
declare void @__quantum__qis__barrier__body()
declare void @__quantum__qis__mz__body(ptr, ptr writeonly)
declare i1 @__quantum__rt__read_result(ptr)
declare void @__quantum__rt__tuple_record_output(i64, ptr)
declare void @__quantum__rt__int_record_output(i64, ptr)
declare void @__quantum__rt__double_record_output(double, ptr)
declare void @__quantum__rt__result_record_output(ptr, ptr)

attributes #0 = { "entry_point" "qir_profiles"="adaptive_profile" "required_num_qubits"="4" "required_num_results"="3" }

!llvm.module.flags = !{!0}
!0 = !{i32 1, !"qir_major_version", i32 2}
