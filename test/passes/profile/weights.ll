; Measured weights stay true, and shape the code.

!llvm.module.flags = !{!0}
!0 = !{i32 1, !"ProfileSummary", !1}
!1 = !{!{!"ProfileFormat", !"InstrProf"}, !{!"TotalCount", i64 100000}, !{!"MaxCount", i64 10000},
       !{!"MaxInternalCount", i64 10000}, !{!"MaxFunctionCount", i64 10000}, !{!"NumCounts", i64 20},
       !{!"NumFunctions", i64 5}, !{!"DetailedSummary", !{!{i32 990000, i64 1000, i32 10}, !{i32 999999, i64 2, i32 15}}}}
!2 = !{!"function_entry_count", i64 10000}
!3 = !{!"function_entry_count", i64 1}
!4 = !{!"function_entry_count", i64 0}

declare void @sink(i32)

; CASE: the usual case is tested first
; STOA: opt -S -verify-each -passes=pgo-peel-cases
; CHECK: icmp eq i32 %x, 3
; CHECK: switch i32 %x
; CHECK-NOT: i32 3, label
; CHECK: "branch_weights", i32 9000, i32 1000
; CHECK: "branch_weights", i32 250, i32 250, i32 250, i32 250
define i32 @f(i32 %x) !prof !2 {
entry:
  switch i32 %x, label %other [ i32 1, label %done i32 2, label %other i32 3, label %done i32 4, label %other ],
      !prof !{!"branch_weights", i32 250, i32 250, i32 250, i32 9000, i32 250}
other:
  br label %done
done:
  %r = phi i32 [ 5, %entry ], [ 5, %entry ], [ 6, %other ]
  ret i32 %r
}

; CASE: threaded runs leave the weights of the branch that they pass
; STOA: opt -S -verify-each -passes=jump-threading
; CHECK: "branch_weights", i32 8000, i32 2000
; CHECK: "branch_weights", i32 8000, i32 24000
define void @f(i1 %a, i1 %b) !prof !2 {
  br i1 %a, label %known, label %unknown, !prof !{!"branch_weights", i32 8000, i32 2000}
known:
  call void @sink(i32 0)
  br label %join
unknown:
  call void @sink(i32 1)
  br label %join
join:
  %c = phi i1 [ true, %known ], [ %b, %unknown ]
  br i1 %c, label %yes, label %no, !prof !{!"branch_weights", i32 8500, i32 1500}
yes:
  call void @sink(i32 2)
  ret void
no:
  ret void
}

; CASE: a rotated loop that is always entered keeps its count
; STOA: opt -S -verify-each -passes=loop-rotate
; CHECK: "branch_weights", i32 20000, i32 10000
define void @f() !prof !2 {
entry:
  br label %test
test:
  %i = phi i32 [ 0, %entry ], [ %next, %body ]
  %more = icmp ult i32 %i, 3
  br i1 %more, label %body, label %done, !prof !{!"branch_weights", i32 30000, i32 10000}
body:
  call void @sink(i32 %i)
  %next = add i32 %i, 1
  br label %test
done:
  ret void
}

; CASE: blocks go from hot to never run
; COMPILE: -O2 --mtriple=x86_64-linux-gnu
; INSPECT: llvm-objdump -d
; CHECK: $0x33,
; CHECK: ret
; CHECK: $0x22,
; CHECK: $0x11,
define void @f(i1 %a, i1 %b, ptr %p) !prof !2 {
  br i1 %a, label %never, label %next, !prof !{!"branch_weights", i32 0, i32 10000}
never:
  store volatile i8 17, ptr %p
  br label %done
next:
  br i1 %b, label %rare, label %usual, !prof !{!"branch_weights", i32 10, i32 9990}
rare:
  store volatile i16 34, ptr %p
  br label %done
usual:
  store volatile i32 51, ptr %p
  br label %done
done:
  store volatile i64 0, ptr %p
  ret void
}

; CASE: sections
; COMPILE: -O2
; INSPECT: llvm-objdump -t
; CHECK: .text.hot. {{\w+}} often
; CHECK: .text {{\w+}} once
; CHECK: .text.unlikely. {{\w+}} never
define void @often() !prof !2 {
  ret void
}
define void @once() !prof !3 {
  ret void
}
define void @never() !prof !4 {
  ret void
}
