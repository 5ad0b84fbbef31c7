; COMPILE: -O0

; CASE: a missing feature
declare i32 @llvm.x86.bmi.pdep.32(i32, i32)
define i32 @f(i32 %x) {
  %r = call i32 @llvm.x86.bmi.pdep.32(i32 %x, i32 %x) ; ERROR: needs the target feature '+bmi2'
  ret i32 %r
}

; CASE: a wrong type
declare i32 @llvm.x86.sse2.pmovmskb.128(i32)
define i32 @f(i32 %x) {
  %r = call i32 @llvm.x86.sse2.pmovmskb.128(i32 %x) ; ERROR: must be called as i32 (<16 x i8>)
  ret i32 %r
}

; CASE: an immediate that is not constant
declare <4 x float> @llvm.x86.sse.cmp.ps(<4 x float>, <4 x float>, i8)
define <4 x float> @f(<4 x float> %x, i8 %how) {
  %r = call <4 x float> @llvm.x86.sse.cmp.ps(<4 x float> %x, <4 x float> %x, i8 %how) ; ERROR: i8 immarg)
  ret <4 x float> %r
}

; CASE: a predicate that only AVX has
declare <4 x float> @llvm.x86.sse.cmp.ps(<4 x float>, <4 x float>, i8)
define <4 x float> @f(<4 x float> %x) {
  %r = call <4 x float> @llvm.x86.sse.cmp.ps(<4 x float> %x, <4 x float> %x, i8 13) ; ERROR: predicate 13 is not supported
  ret <4 x float> %r
}

; CASE: an AVX intrinsic
declare void @llvm.x86.avx.vzeroall()
define void @f() "target-features"="+avx" {
  call void @llvm.x86.avx.vzeroall() ; ERROR: the intrinsic @llvm.x86.avx.vzeroall is not supported
  ret void
}
