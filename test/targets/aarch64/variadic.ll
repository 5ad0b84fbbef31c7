target triple = "aarch64-unknown-linux-gnu"

; CASE: va_arg takes the last saved registers, and then the stack
; RUN: -O0
; RUN: -O2
; STDOUT: 1 2.0 3 4.0 5 6.0 7
declare i32 @printf(ptr, ...)
@format = constant [29 x i8] c"%d %.1f %ld %.1Lf %d %.1f %d\00"
declare i32 @putchar(i32)
define void @show([7 x i64] %general, [7 x double] %vector, ...) noinline {
  %list = alloca [4 x i64]
  call void @llvm.va_start(ptr %list)
  %a = va_arg ptr %list, i32
  %b = va_arg ptr %list, double
  %c = va_arg ptr %list, i64
  %d = va_arg ptr %list, fp128
  %e = va_arg ptr %list, i32
  %f = va_arg ptr %list, double
  %skipped = va_arg ptr %list, ptr
  %g = va_arg ptr %list, i32
  call i32 (ptr, ...) @printf(ptr @format, i32 %a, double %b, i64 %c, fp128 %d, i32 %e, double %f, i32 %g)
  call i32 @putchar(i32 10)
  ret void
}
define i32 @main() {
  call void ([7 x i64], [7 x double], ...) @show([7 x i64] zeroinitializer, [7 x double] zeroinitializer,
    i32 1, double 2.0, i64 3, fp128 0xL00000000000000004001000000000000, i32 5, double 6.0, ptr null, i32 7)
  ret i32 0
}

; CASE: va_arg of a vector
; COMPILE: -O0
define <2 x i32> @next(ptr %list) {
  %value = va_arg ptr %list, <2 x i32> ; ERROR: 'va_arg' {{on <|of a vector}}
  ret <2 x i32> %value
}
