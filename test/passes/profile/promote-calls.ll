; Indirect calls with a profile of their targets.

!llvm.module.flags = !{!0}
!0 = !{i32 1, !"ProfileSummary", !1}
!1 = !{!{!"ProfileFormat", !"InstrProf"}, !{!"TotalCount", i64 100000}, !{!"MaxCount", i64 10000},
       !{!"MaxInternalCount", i64 10000}, !{!"MaxFunctionCount", i64 10000}, !{!"NumCounts", i64 20},
       !{!"NumFunctions", i64 5}, !{!"DetailedSummary", !{!{i32 990000, i64 1000, i32 10}, !{i32 999999, i64 2, i32 15}}}}
!2 = !{!"function_entry_count", i64 10000}
!3 = !{!"function_entry_count", i64 1}
!4 = !{!"function_entry_count", i64 0}
!5 = !{!"VP", i32 0, i64 10000, i64 -4929062420463572052, i64 6000, i64 -4076287070191087315, i64 3000, i64 5913071517070656337, i64 10}

define i32 @twice(i32 %x) !prof !2 !kcfi_type !{i32 7} {
  %r = shl i32 %x, 1
  ret i32 %r
}
define i32 @negate(i32 %x) !prof !2 !kcfi_type !{i32 8} {
  %r = sub i32 0, %x
  ret i32 %r
}
define i32 @same(i32 %x) !prof !3 {
  ret i32 %x
}

; CASE: the usual targets are tested in turn
; STOA: opt -S -verify-each -passes=pgo-icall-prom
; CHECK: icmp eq ptr %f, @twice
; CHECK: call i32 @twice(i32 %x)
; CHECK: icmp eq ptr %f, @negate
; CHECK: call i32 @negate(i32 %x)
; CHECK-NOT: @same
; CHECK: call i32 %f(i32 %x){{\n}}
; CHECK: "branch_weights", i32 6000, i32 4000
; CHECK: "branch_weights", i32 3000, i32 1000
define i32 @apply(ptr %f, i32 %x) !prof !2 {
  %r = call i32 %f(i32 %x), !prof !5
  ret i32 %r
}

; CASE: targets are inlined
; STOA: opt -S -O2
; CHECK: @apply(
; CHECK-NOT: call i32 @
; CHECK: shl i32 %x, 1
; CHECK-NOT: call i32 @
define i32 @apply(ptr %f, i32 %x) !prof !2 {
  %r = call i32 %f(i32 %x), !prof !5
  ret i32 %r
}

; CASE: an invoke still reaches every target
; RUN: -O2 -verify-each
; RUN: -O2 -verify-each --mtriple=aarch64-linux-gnu
; STATUS: 139
declare i32 @__gcc_personality_v0(...)
@table = global [3 x ptr] [ptr @twice, ptr @negate, ptr @same]
define i32 @apply(i32 %which, i32 %x) noinline personality ptr @__gcc_personality_v0 !prof !2 {
entry:
  %slot = getelementptr ptr, ptr @table, i32 %which
  %f = load ptr, ptr %slot
  %r = invoke i32 %f(i32 %x) to label %done unwind label %pad, !prof !5
done:
  %result = phi i32 [ %r, %entry ], [ %kept, %pad ]
  ret i32 %result
pad:
  %kept = phi i32 [ %x, %entry ]
  %e = landingpad { ptr, i32 } cleanup
  br label %done
}
define i32 @main() {
  %a = call i32 @apply(i32 0, i32 20)
  %b = call i32 @apply(i32 1, i32 1)
  %c = call i32 @apply(i32 2, i32 100)
  %ab = add i32 %a, %b
  %r = add i32 %ab, %c
  ret i32 %r
}

; CASE: another signature, another convention, musttail and unknown bundles stay
; STOA: opt -S -verify-each -passes=pgo-icall-prom
; CHECK-NOT: icmp
define i32 @apply(ptr %f, i32 %x) !prof !2 {
  %a = call i32 %f(i64 1), !prof !5
  %b = call fastcc i32 %f(i32 1), !prof !5
  %c = call i32 %f(i32 1) [ "deopt"(i32 7) ], !prof !5
  %r = call i32 @forward(ptr %f, i32 %x)
  ret i32 %r
}
define i32 @forward(ptr %f, i32 %x) !prof !2 {
  %r = musttail call i32 %f(ptr %f, i32 %x), !prof !{!"VP", i32 0, i64 10000, i64 1068639213276341325, i64 10000}
  ret i32 %r
}

; CASE: only a target that would pass the type check loses it
; STOA: opt -S -verify-each -passes=pgo-icall-prom
; CHECK: call i32 @twice(i32 %x){{\n}}
; CHECK-NOT: @negate
; CHECK: call i32 %f(i32 %x) [ "kcfi"(i32 7) ]
define i32 @apply(ptr %f, i32 %x) !prof !2 {
  %r = call i32 %f(i32 %x) [ "kcfi"(i32 7) ], !prof !5
  ret i32 %r
}
