; STOA: opt -passes=simplifycfg -verify-each -S

declare void @effect(i32)
declare void @stop() noreturn
declare void @together() convergent

; CHECK: @constant(
; CHECK-NOT: br
; CHECK: ret i32 1
define i32 @constant() {
  br i1 true, label %a, label %b
a:
  br label %c
b:
  br label %c
c:
  %r = phi i32 [ 1, %a ], [ 2, %b ]
  ret i32 %r
}

; CHECK: @diamond(
; CHECK-NOT: br
; CHECK: select i1 %c, i32 %y, i32 7
define i32 @diamond(i1 %c, i32 %x) {
  br i1 %c, label %a, label %b
a:
  %y = add i32 %x, 1
  ret i32 %y
b:
  ret i32 7
}

; CHECK: @load_may_trap(
; CHECK: br i1 %c
; CHECK: load
define i32 @load_may_trap(i1 %c, ptr %p) {
  br i1 %c, label %a, label %b
a:
  %y = load i32, ptr %p
  ret i32 %y
b:
  ret i32 7
}

; CHECK: @predictable(
; CHECK: br i1 %c, label %b, label %a, !prof
define i32 @predictable(i1 %c, i32 %x) {
  %not = xor i1 %c, true
  br i1 %not, label %a, label %b, !prof !0
a:
  %y = add i32 %x, 1
  br label %b
b:
  %r = phi i32 [ %y, %a ], [ 0, %0 ]
  ret i32 %r
}

; CHECK: @poison_in_second_condition(
; CHECK: select i1 %c, i1 %d, i1 false
define void @poison_in_second_condition(i1 %c, i32 %x) {
  br i1 %c, label %second, label %out
second:
  %d = icmp sgt i32 %x, 4
  br i1 %d, label %both, label %out
both:
  call void @effect(i32 0)
  br label %out
out:
  ret void
}

; CHECK: @undefined_paths(
; CHECK-NOT: store i32 1
; CHECK: store volatile i32 2, ptr null
; CHECK: call void @stop()
; CHECK-NOT: @effect
define void @undefined_paths(i1 %c) {
  br i1 %c, label %a, label %b
a:
  store i32 1, ptr null
  ret void
b:
  store volatile i32 2, ptr null
  call void @stop()
  call void @effect(i32 0)
  ret void
}

; CHECK: @null_is_valid(
; CHECK: store i32 1, ptr null
define void @null_is_valid() null_pointer_is_valid {
  store i32 1, ptr null
  ret void
}

; CHECK: @common_code(
; CHECK: %a1 = add i32 %x, 1
; CHECK: br i1
; CHECK: phi i32
; CHECK: store i32
; CHECK-NOT: store
define void @common_code(i1 %c, i32 %x, ptr %p) {
  br i1 %c, label %a, label %b
a:
  %a1 = add nsw i32 %x, 1
  call void @effect(i32 1)
  store i32 %a1, ptr %p
  ret void
b:
  %b1 = add i32 %x, 1
  call void @effect(i32 %b1)
  store i32 5, ptr %p
  ret void
}

; CHECK: @unlike_code(
; CHECK: @together
; CHECK: store double
; CHECK: @together
; CHECK: store i64
define void @unlike_code(i1 %c, ptr %p) convergent {
  br i1 %c, label %a, label %b
a:
  call void @together()
  store double 1.0, ptr %p
  ret void
b:
  call void @together()
  store i64 1, ptr %p
  ret void
}

; CHECK: @loop_metadata(
; CHECK: br i1 %c, label %loop, label %out, !llvm.loop
define void @loop_metadata(ptr %p) {
  br label %loop
loop:
  %c = load volatile i1, ptr %p
  br i1 %c, label %latch, label %out
latch:
  br label %loop, !llvm.loop !1
out:
  ret void
}

; CHECK: @chain(
; CHECK: switch i32 %x, label %no [
; CHECK: i32 3, label %yes
; CHECK: i32 9, label %yes
; CHECK: ]
; CHECK-NOT: icmp
define void @chain(i32 %x) {
  %three = icmp eq i32 %x, 3
  br i1 %three, label %yes, label %next
next:
  %nine = icmp ne i32 %x, 9
  br i1 %nine, label %no, label %yes
yes:
  call void @effect(i32 0)
  br label %no
no:
  ret void
}

; CHECK: @range(
; CHECK: add i8 %x, -4
; CHECK: icmp ult i8 %{{\d+}}, 3
define void @range(i8 %x) {
  switch i8 %x, label %no [ i8 5, label %yes i8 4, label %yes i8 9, label %no i8 6, label %yes ]
yes:
  call void @effect(i32 0)
  br label %no
no:
  ret void
}

; CHECK: !{!"branch_weights", i32 2000, i32 1}
!0 = !{!"branch_weights", i32 1, i32 2000}
!1 = distinct !{!1}
