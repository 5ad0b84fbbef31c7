; COMPILE: -O0

; CASE: scalable vectors
define void @f(ptr %pointer) {
  %vector = load <vscale x 4 x i32>, ptr %pointer ; ERROR: a scalable vector is not supported
  ret void
}

; CASE: arithmetic on ppc_fp128
define ppc_fp128 @f(ppc_fp128 %value) {
  %sum = fadd ppc_fp128 %value, %value ; ERROR: 'fadd' on ppc_fp128 is not supported
  ret ppc_fp128 %sum
}

; CASE: a value too large for registers
define i8 @f(ptr %pointer) {
  %all = load [100000000 x i8], ptr %pointer ; ERROR: a value that needs more than 4194304 registers
  %first = extractvalue [100000000 x i8] %all, 0
  ret i8 %first
}
