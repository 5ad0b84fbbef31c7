; A constant or address is made right before each user, and never carried across a call.
; COMPILE: -O0
; NEEDS: llvm-objdump
; INSPECT: llvm-objdump -d
; CHECK: movabsq $0x123456789
; CHECK: leaq (%rip)
; CHECK: callq
; CHECK-NOT: (%rbp)
; CHECK: movabsq $0x123456789
; CHECK: leaq (%rip)
; CHECK: callq
@cell = internal global i32 0
declare void @use(i64, ptr)
define void @twice() {
  call void @use(i64 4886718345, ptr @cell)
  call void @use(i64 4886718345, ptr @cell)
  ret void
}
