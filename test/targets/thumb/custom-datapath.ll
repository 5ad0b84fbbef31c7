; COMPILE: -O2 --verify-each
; INSPECT: llvm-objdump -d --no-show-raw-insn --mattr=+cdecp1
target triple = "thumbv8m.main-none-eabi"
attributes #0 = { "target-features"="+cdecp1" }
declare i32 @llvm.arm.cde.cx2(i32, i32, i32)

; CASE: equal calls merge, and an unused one goes
; CHECK-NOT: #0x9
; CHECK: cx2 p1, r0, r0, #0x5
; CHECK-NOT: cx2
define i32 @merged(i32 %x, ptr %p) #0 {
  %unused = call i32 @llvm.arm.cde.cx2(i32 1, i32 %x, i32 9)
  %first = call i32 @llvm.arm.cde.cx2(i32 1, i32 %x, i32 5)
  store volatile i32 %first, ptr %p
  %second = call i32 @llvm.arm.cde.cx2(i32 1, i32 %x, i32 5)
  ret i32 %second
}

; CASE: an invariant call leaves its loop
; CHECK: cx2
; CHECK: str
; CHECK-NOT: cx2
; CHECK: bne
define void @hoisted(i32 %x, ptr %p, i32 %n) #0 {
entry:
  br label %loop
loop:
  %left = phi i32 [ %n, %entry ], [ %next, %loop ]
  store volatile i32 %left, ptr %p
  %value = call i32 @llvm.arm.cde.cx2(i32 1, i32 %x, i32 5)
  store volatile i32 %value, ptr %p
  %next = add i32 %left, -1
  %goesOn = icmp ne i32 %next, 0
  br i1 %goesOn, label %loop, label %exit
exit:
  ret void
}

; CASE: a coprocessor of the other kind
define i32 @general(i32 %x) #0 {
  %value = call i32 @llvm.arm.cde.cx2(i32 2, i32 %x, i32 5)
  ret i32 %value
}
; ERROR: needs the feature cdecp2

; CASE: a constant out of range
define i32 @large(i32 %x) #0 {
  %value = call i32 @llvm.arm.cde.cx2(i32 1, i32 %x, i32 512)
  ret i32 %value
}
; ERROR: the constant 512 is out of range

; CASE: no floating-point unit
declare float @llvm.arm.cde.vcx1.f32(i32, i32)
define float @soft() #0 {
  %value = call float @llvm.arm.cde.vcx1.f32(i32 1, i32 0)
  ret float %value
}
; ERROR: needs a floating-point unit
