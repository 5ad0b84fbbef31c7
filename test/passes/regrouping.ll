; STOA: opt -passes=reassociate,bdce,licm -verify-each -S -o -

; CHECK: @invariants(
; CHECK: add i32 %a, %b
; CHECK: loop:
define i32 @invariants(i32 %a, i32 %b) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %y, %loop ]
  %x = add nsw i32 %i, %a
  %y = add nsw i32 %x, %b
  %more = icmp slt i32 %y, 100
  br i1 %more, label %loop, label %exit
exit:
  ret i32 %y
}

; CHECK: @floats(
; CHECK: fadd reassoc nsz double %x, 3.0
; CHECK: fadd reassoc double %b, 1.0
; CHECK: fadd reassoc double %c, 2.0
define double @floats(double %x) {
  %a = fadd reassoc nsz double %x, 1.0
  %first = fadd reassoc nsz double %a, 2.0
  %b = fmul double %first, %x
  %c = fadd reassoc double %b, 1.0
  %d = fadd reassoc double %c, 2.0
  ret double %d
}

; CHECK: @narrow_sum(
; CHECK: zext i8
; CHECK: add i32
; CHECK-NOT: and
; CHECK: ret
define i8 @narrow_sum(i8 %step, i1 %more) {
entry:
  %wide = sext i8 %step to i32
  br label %loop
loop:
  %sum = phi i32 [ 0, %entry ], [ %masked, %loop ]
  %next = add nsw i32 %sum, %wide
  %masked = and i32 %next, 255
  br i1 %more, label %loop, label %exit
exit:
  %result = trunc i32 %sum to i8
  ret i8 %result
}

define i8 @made_from_itself(i32 %x) {
  ret i8 0
never:
  %a = and i32 %b, 255
  %b = and i32 %a, 511
  %c = trunc i32 %a to i8
  ret i8 %c
}
