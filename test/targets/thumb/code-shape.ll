; COMPILE: -O2 --verify-each
; INSPECT: llvm-objdump -d --no-show-raw-insn
target triple = "thumbv8m.main-none-eabihf"

; CASE: a wide sum carries, and a wide comparison borrows
; CHECK: adds r0, r0, r2
; CHECK: adcs r1, r3
; CHECK: cmp r0, r2
; CHECK: sbcs
; CHECK: ite lt
define i64 @sum(i64 %a, i64 %b) {
  %sum = add i64 %a, %b
  ret i64 %sum
}
define i1 @less(i64 %a, i64 %b) {
  %less = icmp slt i64 %a, %b
  ret i1 %less
}

; CASE: a constant between a carry and its user keeps the flags
; CHECK: adds
; CHECK-NOT: movs
; CHECK: adc
define i64 @constant(i64 %a) {
  %sum = add i64 %a, u0x1234005600000001
  ret i64 %sum
}

; CASE: a test of zero joins its branch, and a call before a return is a jump
; CHECK: cb{{n?}}z r0
; CHECK: b.w
declare void @other()
define void @guard(ptr %p) {
  %isNull = icmp eq ptr %p, null
  br i1 %isNull, label %exit, label %call
call:
  tail call void @other()
  ret void
exit:
  ret void
}

; CASE: the members of a variable share its address
; CHECK: movw
; CHECK-NOT: movw
@pair = external global [2 x i32]
define void @both(i32 %x) {
  store volatile i32 %x, ptr @pair
  store volatile i32 %x, ptr getelementptr (i8, ptr @pair, i32 4)
  ret void
}

; CASE: without unaligned access, a word goes by halves
; CHECK-NOT: ldr r
; CHECK: ldrh
; CHECK: ldrh
define i32 @halves(ptr %p) "target-features"="+strict-align" {
  %word = load i32, ptr %p, align 2
  ret i32 %word
}
