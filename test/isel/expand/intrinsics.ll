; RUN: -O0
declare i32 @printf(ptr, ...)
@format = private constant [6 x i8] c"%llx\0A\00"

define void @show(i64 %value) {
  call i32 (ptr, ...) @printf(ptr @format, i64 %value)
  ret void
}

; CASE: hints and questions
; STDOUT: 7
; STDOUT: ffffffffffffffff
; STDOUT: 0
; STDOUT: 1
define i32 @main(i32 %count, ptr %arguments) {
  %slot = alloca i64
  call void @llvm.lifetime.start.p0(ptr %slot)
  call void @llvm.assume(i1 true) [ "align"(ptr %slot, i64 8) ]
  store i64 7, ptr %slot
  %token = call ptr @llvm.invariant.start.p0(i64 8, ptr %slot)
  %same = call ptr @llvm.launder.invariant.group.p0(ptr %slot)
  %loaded = load i64, ptr %same
  %expected = call i64 @llvm.expect.i64(i64 %loaded, i64 3)
  call void @llvm.invariant.end.p0(ptr %token, i64 8, ptr %slot)
  call void @llvm.lifetime.end.p0(ptr %slot)
  call void @show(i64 %expected)
  %most = call i64 @llvm.objectsize.i64.p0(ptr %arguments, i1 false, i1 true, i1 false)
  call void @show(i64 %most)
  %variable = call i1 @llvm.is.constant.i32(i32 %count)
  %no = zext i1 %variable to i64
  call void @show(i64 %no)
  %constant = call i1 @llvm.is.constant.i32(i32 5)
  %yes = zext i1 %constant to i64
  call void @show(i64 %yes)
  ret i32 0
}
declare void @llvm.lifetime.start.p0(ptr)
declare void @llvm.lifetime.end.p0(ptr)
declare void @llvm.assume(i1)
declare ptr @llvm.invariant.start.p0(i64, ptr)
declare void @llvm.invariant.end.p0(ptr, i64, ptr)
declare ptr @llvm.launder.invariant.group.p0(ptr)
declare i64 @llvm.expect.i64(i64, i64)
declare i64 @llvm.objectsize.i64.p0(ptr, i1, i1, i1)
declare i1 @llvm.is.constant.i32(i32)

; CASE: addresses
; STDOUT: 2a
@table = constant [4 x i32] [i32 42, i32 0, i32 0, i32 -3], align 16
define i32 @main() {
  %base = getelementptr i8, ptr @table, i64 8
  %within = call ptr @llvm.load.relative.i32(ptr %base, i32 4)
  %start = call ptr @llvm.ptrmask.p0.i64(ptr %within, i64 -16)
  %value = load i64, ptr %start
  call void @show(i64 %value)
  ret i32 0
}
declare ptr @llvm.load.relative.i32(ptr, i32)
declare ptr @llvm.ptrmask.p0.i64(ptr, i64)

; CASE: a loop made in a block that feeds its own phis
; STDOUT: 300030003
define i32 @main() {
entry:
  %slot = alloca i64
  store i64 0, ptr %slot
  br label %loop
loop:
  %value = phi i256 [ 81, %entry ], [ %third, %loop ]
  %third = udiv i256 %value, 3
  %pattern = trunc i256 %third to i16
  call void @llvm.experimental.memset.pattern.p0.i16.i64(ptr %slot, i16 %pattern, i64 3, i1 false)
  %again = icmp ugt i256 %third, 3
  br i1 %again, label %loop, label %done
done:
  %result = phi ptr [ %slot, %loop ]
  %filled = load i64, ptr %result
  call void @show(i64 %filled)
  ret i32 0
}
declare void @llvm.experimental.memset.pattern.p0.i16.i64(ptr, i16, i64, i1)

; CASE: fused multiply-add of short floats rounds once
; Each product is a tie that would round up to even, but for the tiny negative addend.
; STDOUT: 3fc1
; STDOUT: 4a01
define i32 @main() {
  %bfloat = call bfloat @llvm.fma.bf16(bfloat 0xR3F81, bfloat 0xR3FC0, bfloat 0xR8D80)
  %bfloat.bits = bitcast bfloat %bfloat to i16
  %first = zext i16 %bfloat.bits to i64
  call void @show(i64 %first)
  %half = call half @llvm.fma.f16(half 0xH3C01, half 0xH4A00, half 0xH8001)
  %half.bits = bitcast half %half to i16
  %second = zext i16 %half.bits to i64
  call void @show(i64 %second)
  ret i32 0
}
declare bfloat @llvm.fma.bf16(bfloat, bfloat, bfloat)
declare half @llvm.fma.f16(half, half, half)

; CASE: only a signaling comparison raises an exception for a quiet NaN
; STDOUT: 0
; STDOUT: 0
; STDOUT: 0
; STDOUT: 1
declare i32 @fetestexcept(i32)
define void @report(i1 %result) strictfp {
  %flags = call i32 @fetestexcept(i32 -1) strictfp
  %wide = zext i1 %result to i64
  call void @show(i64 %wide) strictfp
  %raised = icmp ne i32 %flags, 0
  %shown = zext i1 %raised to i64
  call void @show(i64 %shown) strictfp
  ret void
}
define i32 @main() strictfp {
  %quiet = call i1 @llvm.experimental.constrained.fcmp.f64(double 0x7FF8000000000000, double 1.0, metadata !"olt", metadata !"fpexcept.strict") strictfp
  call void @report(i1 %quiet) strictfp
  %loud = call i1 @llvm.experimental.constrained.fcmps.f64(double 0x7FF8000000000000, double 1.0, metadata !"olt", metadata !"fpexcept.strict") strictfp
  call void @report(i1 %loud) strictfp
  ret i32 0
}
declare i1 @llvm.experimental.constrained.fcmp.f64(double, double, metadata, metadata)
declare i1 @llvm.experimental.constrained.fcmps.f64(double, double, metadata, metadata)

; CASE: a strict operation raises its exceptions even if its result is unused
; STATUS: 1
declare i32 @fetestexcept(i32)
define i32 @main() strictfp {
  call double @llvm.experimental.constrained.fdiv.f64(double 1.0, double 0.0, metadata !"round.dynamic", metadata !"fpexcept.strict") strictfp
  %flags = call i32 @fetestexcept(i32 -1) strictfp
  %raised = icmp ne i32 %flags, 0
  %status = zext i1 %raised to i32
  ret i32 %status
}
declare double @llvm.experimental.constrained.fdiv.f64(double, double, metadata, metadata)
