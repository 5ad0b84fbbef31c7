; COMPILE: -O0
; INSPECT: llvm-nm --special-syms
; CHECK: 0000000000000000 t $x
target triple = "aarch64-unknown-linux-gnu"

define void @f() {
  ret void
}
