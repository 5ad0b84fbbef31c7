; Calls are judged by their counts.

!llvm.module.flags = !{!0}
!0 = !{i32 1, !"ProfileSummary", !1}
!1 = !{!{!"ProfileFormat", !"InstrProf"}, !{!"TotalCount", i64 100000}, !{!"MaxCount", i64 10000},
       !{!"MaxInternalCount", i64 10000}, !{!"MaxFunctionCount", i64 10000}, !{!"NumCounts", i64 20},
       !{!"NumFunctions", i64 5}, !{!"DetailedSummary", !{!{i32 990000, i64 1000, i32 10}, !{i32 999999, i64 2, i32 15}}}}
!2 = !{!"function_entry_count", i64 10000}
!3 = !{!"function_entry_count", i64 1}
!4 = !{!"function_entry_count", i64 0}

declare void @sink(i32)
define void @long() !prof !2 {
  call void @sink(i32 0)
  call void @sink(i32 1)
  call void @sink(i32 2)
  call void @sink(i32 3)
  call void @sink(i32 4)
  call void @sink(i32 5)
  call void @sink(i32 6)
  call void @sink(i32 7)
  call void @sink(i32 8)
  call void @sink(i32 9)
  call void @sink(i32 10)
  call void @sink(i32 11)
  call void @sink(i32 12)
  call void @sink(i32 13)
  ret void
}
define void @short() !prof !2 {
  call void @sink(i32 100)
  call void @sink(i32 101)
  ret void
}

; CASE: a hot call takes a long callee
; STOA: opt -S -O2
; CHECK: @caller(
; CHECK-NOT: @long
; CHECK: @sink(i32 13)
define void @caller() !prof !2 {
  call void @long()
  ret void
}

; CASE: without a count, only the short one is inlined
; STOA: opt -S -O2
; CHECK: @caller(
; CHECK: call void @long()
; CHECK: @sink(i32 101)
define void @caller() {
  call void @long()
  call void @short()
  ret void
}

; CASE: a cold call may not grow its function
; STOA: opt -S -O2
; CHECK: @caller(
; CHECK: call void @short()
define void @caller() !prof !3 {
  call void @short()
  ret void
}

; CASE: a long loop is hot in a function that ran once
; STOA: opt -S -O2
; CHECK: @caller(
; CHECK-NOT: @long
; CHECK: @sink(i32 13)
define void @caller(ptr %flag) !prof !3 {
  br label %loop
loop:
  call void @long()
  %more = load volatile i1, ptr %flag
  br i1 %more, label %loop, label %done, !prof !{!"branch_weights", i32 9999, i32 1}
done:
  ret void
}
