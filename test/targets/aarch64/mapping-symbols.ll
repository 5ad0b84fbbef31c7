; COMPILE: -O2
; INSPECT: llvm-nm --special-syms --numeric-sort
; CHECK: 0000000000000000 t $x
; CHECK: 0000000000000004 t $d
; CHECK: 0000000000000008 t $x
target triple = "aarch64-unknown-linux-gnu"

define void @f() nounwind {
  call void asm sideeffect "b 1f; .word 7; 1:", ""()
  ret void
}
