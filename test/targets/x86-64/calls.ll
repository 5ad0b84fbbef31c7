declare i32 @printf(ptr, ...)
declare i32 @vprintf(ptr, ptr)

; CASE: structs in registers, returned through memory and passed by value
; RUN: -O0
; LINK: inputs/abi.c
; STDOUT: 21 0.25
; STDOUT: 1 100 139 2
; STDOUT: 77
@format = constant [8 x i8] c"%ld %g\0A\00"
declare { i64, double } @halve(i64, double)
declare void @fill(ptr sret([40 x i64]), i64)
declare void @show_big(i32, ptr byval([40 x i64]), i32)
declare void @show_wide(i32, ...)
define i32 @main() {
  %big = alloca [40 x i64]
  %wide = alloca [8 x i64], align 64
  %pair = call { i64, double } @halve(i64 42, double 0.5)
  %whole = extractvalue { i64, double } %pair, 0
  %fraction = extractvalue { i64, double } %pair, 1
  call i32 (ptr, ...) @printf(ptr @format, i64 %whole, double %fraction)
  call void @fill(ptr sret([40 x i64]) %big, i64 100)
  call void @show_big(i32 1, ptr byval([40 x i64]) %big, i32 2)
  store i64 77, ptr %wide
  call void (i32, ...) @show_wide(i32 1, ptr byval([8 x i64]) align 64 %wide)
  ret i32 0
}

; CASE: variadic arguments in registers and on the stack
; RUN: -O0
; STDOUT: 1 2 3 4 5 6 7 0.5 1.5
@format = constant [29 x i8] c"%d %d %d %d %d %d %d %g %Lg\0A\00"
define void @print(ptr %format, ...) {
  %list = alloca [24 x i8], align 8
  call void @llvm.va_start.p0(ptr %list)
  call i32 @vprintf(ptr %format, ptr %list)
  call void @llvm.va_end.p0(ptr %list)
  ret void
}
define i32 @main() {
  call void (ptr, ...) @print(ptr @format, i32 1, i32 2, i32 3, i32 4, i32 5, i32 6, i32 7, double 0.5, x86_fp80 0xK3FFFC000000000000000)
  ret i32 0
}

; CASE: a result with more parts than registers
; RUN: -O0
; STATUS: 5
define [5 x i64] @five() {
  ret [5 x i64] [i64 1, i64 2, i64 3, i64 4, i64 5]
}
define i32 @main() {
  %all = call [5 x i64] @five()
  %last = extractvalue [5 x i64] %all, 4
  %status = trunc i64 %last to i32
  ret i32 %status
}

; CASE: musttail with stack arguments uses no stack
; RUN: -O0
; STATUS: 9
define i32 @count(i32 %left, i32 %b, i32 %c, i32 %d, i32 %e, i32 %f, i32 %g, i32 %h) {
  %done = icmp eq i32 %left, 0
  br i1 %done, label %stop, label %again
again:
  %less = sub i32 %left, 1
  %result = musttail call i32 @count(i32 %less, i32 %b, i32 %c, i32 %d, i32 %e, i32 %f, i32 %h, i32 %g)
  ret i32 %result
stop:
  ret i32 %g
}
define i32 @main() {
  %status = call i32 @count(i32 5000001, i32 0, i32 0, i32 0, i32 0, i32 0, i32 8, i32 9)
  ret i32 %status
}

; CASE: a protection that is not implemented is refused
; COMPILE: -O0
; ERROR: in function @guarded: the function attribute 'shadowcallstack' is not supported
define void @guarded() shadowcallstack {
  ret void
}

; CASE: so is a sanitizer
; COMPILE: -O2
; ERROR: the function attribute 'sanitize_address' is not supported
define void @checked() sanitize_address {
  ret void
}
