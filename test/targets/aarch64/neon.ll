target triple = "aarch64-unknown-linux-gnu"

; CASE: a vector outlives a call that keeps only the low halves of v8 to v15
; RUN: -O0
; RUN: -O2
; STATUS: 42
@lanes = global <2 x i64> <i64 1, i64 21>
@hook = global ptr @spoil

define void @spoil() {
  call void asm sideeffect "", "~{d8},~{d9},~{d10},~{d11},~{d12},~{d13},~{d14},~{d15}"()
  ret void
}

define i32 @main() {
  %loaded = load volatile <2 x i64>, ptr @lanes
  %callee = load volatile ptr, ptr @hook
  call void %callee()
  %again = load volatile <2 x i64>, ptr @lanes
  %sum = add <2 x i64> %loaded, %again
  %high = extractelement <2 x i64> %sum, i32 1
  %status = trunc i64 %high to i32
  ret i32 %status
}

; CASE: extensions and interleavings are one instruction each
; COMPILE: -O2
; INSPECT: llvm-objdump -d
; CHECK: sshll
; CHECK: ushll
; CHECK: zip1
; CHECK-NOT: tbl
define <4 x i32> @signed(<4 x i16> %narrow) {
  %wide = sext <4 x i16> %narrow to <4 x i32>
  ret <4 x i32> %wide
}

define <8 x i16> @unsigned(<8 x i8> %narrow) {
  %wide = zext <8 x i8> %narrow to <8 x i16>
  ret <8 x i16> %wide
}

define <4 x i32> @interleave(<4 x i32> %even, <4 x i32> %odd) {
  %both = shufflevector <4 x i32> %even, <4 x i32> %odd, <4 x i32> <i32 0, i32 4, i32 1, i32 5>
  ret <4 x i32> %both
}

; CASE: an unknown intrinsic
; COMPILE: -O0
define <16 x i8> @unknown(<16 x i8> %bytes) {
  %product = call <16 x i8> @llvm.aarch64.neon.pmul.v16i8(<16 x i8> %bytes, <16 x i8> %bytes) ; ERROR: @llvm.aarch64.neon.pmul.v16i8
  ret <16 x i8> %product
}

; CASE: lanes that the instruction lacks
; COMPILE: -O0
define <2 x i64> @wide(<2 x i64> %lanes) {
  %mean = call <2 x i64> @llvm.aarch64.neon.uhadd.v2i64(<2 x i64> %lanes, <2 x i64> %lanes) ; ERROR: @llvm.aarch64.neon.uhadd.v2i64
  ret <2 x i64> %mean
}

; CASE: a count out of range
; COMPILE: -O0
define <16 x i8> @far(<16 x i8> %bytes) {
  %merged = call <16 x i8> @llvm.aarch64.neon.vsri.v16i8(<16 x i8> %bytes, <16 x i8> %bytes, i32 9) ; ERROR: @llvm.aarch64.neon.vsri.v16i8
  ret <16 x i8> %merged
}
