; COMPILE: -O0
; INSPECT: llvm-readelf --symbols --unwind --arch-specific
; CHECK: CantUnwind
; CHECK: 00000001 2 FUNC GLOBAL DEFAULT {{\d+}} leaf
; CHECK: ARM v8-M Mainline
; CHECK: AAPCS VFP
target triple = "thumbv8m.main-none-eabihf"

define void @leaf() nounwind {
  ret void
}
