; CASE: calls that fold, and their neighbours that must not
; STOA: opt -passes=instcombine -verify-each -S -o -
@text = private constant [7 x i8] c"ab\FFb\00z\00"
@open = private constant [2 x i8] c"ab"
@weak = weak constant [2 x i8] c"a\00"
declare i64 @strlen(ptr)
declare i32 @memcmp(ptr, ptr, i64)
declare ptr @memset(ptr, i32, i64)
declare ptr @__memcpy_chk(ptr, ptr, i64, i64)
declare ptr @__strcpy_chk(ptr, ptr, i64)
declare double @sqrt(double)
declare double @pow(double, double)
declare float @ceilf(float)
declare void @use(...)

; CHECK: @lengths(
; CHECK: @strlen(ptr @open)
; CHECK: @strlen(ptr @weak)
; CHECK: @strlen(ptr @text)
; CHECK: load i8, ptr %p
; CHECK: @use(i64 4,
define void @lengths(ptr %p) {
  %a = call i64 @strlen(ptr @text)
  %b = call i64 @strlen(ptr @open)
  %c = call i64 @strlen(ptr @weak)
  %d = call i64 @strlen(ptr @text) nobuiltin
  %e = call i64 @strlen(ptr %p)
  %empty = icmp eq i64 %e, 0
  call void (...) @use(i64 %a, i64 %b, i64 %c, i64 %d, i1 %empty)
  ret void
}

; CHECK: @comparisons(
; CHECK: load i64
; CHECK: i64 3
; CHECK: @memcmp(ptr %p, ptr %q, i64 4)
; CHECK: @memcmp(ptr %p, ptr %q, i64 17)
define void @comparisons(ptr %p, ptr %q) {
  %a = call i32 @memcmp(ptr %p, ptr %q, i64 11)
  %x = icmp eq i32 %a, 0
  %b = call i32 @memcmp(ptr %p, ptr %q, i64 4)
  %y = icmp slt i32 %b, 0
  %c = call i32 @memcmp(ptr %p, ptr %q, i64 17)
  %z = icmp eq i32 %c, 0
  call void (...) @use(i1 %x, i1 %y, i1 %z)
  ret void
}

; CHECK: @copies(
; CHECK: @llvm.memset
; CHECK: @llvm.memcpy{{.*}} i64 %n
; CHECK: @__memcpy_chk(ptr %p, ptr %q, i64 33, i64 32)
; CHECK: @llvm.memcpy{{.*}} i64 5
; CHECK: @__strcpy_chk(ptr %p, ptr @text, i64 4)
define void @copies(ptr %p, ptr %q, i64 %n) {
  call ptr @memset(ptr %p, i32 257, i64 %n)
  call ptr @__memcpy_chk(ptr %p, ptr %q, i64 %n, i64 -1)
  call ptr @__memcpy_chk(ptr %p, ptr %q, i64 33, i64 32)
  call ptr @__strcpy_chk(ptr %p, ptr @text, i64 5)
  call ptr @__strcpy_chk(ptr %p, ptr @text, i64 4)
  ret void
}

; CHECK: @numbers(
; CHECK: @sqrt(double %x)
; CHECK: @llvm.sqrt.f64(double %x)
; CHECK: @pow(
; CHECK: fmul double %x, %x
; CHECK: @llvm.ceil.f32
define void @numbers(double %x, float %y) {
  %a = call double @sqrt(double %x)
  %b = call double @sqrt(double %x) memory(none)
  %c = call double @pow(double %x, double 2.0)
  %d = call double @pow(double %x, double 2.0) memory(none)
  %e = call float @ceilf(float %y)
  call void (...) @use(double %a, double %b, double %c, double %d, float %e)
  ret void
}

; CASE: the library's own definitions
; STOA: opt -passes=instcombine -verify-each -S -o -
; CHECK: define i32 @puts(
; CHECK: @printf(
@line = private constant [4 x i8] c"%s\0A\00"
define i32 @puts(ptr %p) {
  call i32 (ptr, ...) @printf(ptr @line, ptr %p)
  ret i32 0
}
declare i32 @printf(ptr, ...)

; CASE: results and errno stay as they were
; RUN: -O0
; RUN: -O2
; RUN: -O2 -passes=instcombine,partially-inline-libcalls -verify-each
; STDOUT: hi
; STDOUT: hi
; STDOUT: b
; STDOUT: 1 3 4 5 1 1 0 2
; STDOUT: 3 0 33
@text = private constant [7 x i8] c"ab\FFb\00z\00"
@other = private constant [4 x i8] c"abc\00"
@hi = private constant [4 x i8] c"hi\0A\00"
@character = private constant [3 x i8] c"%c\00"
@newline = private constant [2 x i8] c"\0A\00"
@numbers = private constant [33 x i8] c"%ld %ld %ld %ld %d %d %d %ld\0A\00\00\00\00"
@roots = private constant [10 x i8] c"%g %d %d\0A\00"
declare i32 @printf(ptr, ...)
declare ptr @strchr(ptr, i32)
declare ptr @strrchr(ptr, i32)
declare ptr @memchr(ptr, i32, i64)
declare i32 @strcmp(ptr, ptr)
declare i32 @strncmp(ptr, ptr, i64)
declare i64 @strnlen(ptr, i64)
declare double @sqrt(double)
declare ptr @__errno_location()

define internal void @greet() {
  call i32 (ptr, ...) @printf(ptr @hi)
  ret void
}

define internal i64 @place(ptr %p) {
  %address = ptrtoint ptr %p to i64
  %place = sub i64 %address, ptrtoint (ptr @text to i64)
  ret i64 %place
}

define double @root(double %x) noinline {
  %root = call double @sqrt(double %x)
  ret double %root
}

define i32 @main() {
  call void @greet()
  call void @greet()
  call i32 (ptr, ...) @printf(ptr @character, i32 98)
  call i32 (ptr, ...) @printf(ptr @newline)
  %first = call ptr @strchr(ptr @text, i32 354)
  %last = call ptr @strrchr(ptr @text, i32 98)
  %end = call ptr @strchr(ptr @text, i32 0)
  %beyond = call ptr @memchr(ptr @text, i32 122, i64 7)
  %short = call ptr @memchr(ptr @text, i32 122, i64 5)
  %a = call i64 @place(ptr %first)
  %b = call i64 @place(ptr %last)
  %c = call i64 @place(ptr %end)
  %d = call i64 @place(ptr %beyond)
  %missing = icmp eq ptr %short, null
  %e = zext i1 %missing to i32
  %order = call i32 @strcmp(ptr @text, ptr @other)
  %greater = icmp sgt i32 %order, 0
  %f = zext i1 %greater to i32
  %g = call i32 @strncmp(ptr @text, ptr @other, i64 2)
  %h = call i64 @strnlen(ptr @text, i64 2)
  call i32 (ptr, ...) @printf(ptr @numbers, i64 %a, i64 %b, i64 %c, i64 %d, i32 %e, i32 %f, i32 %g, i64 %h)
  %errno = call ptr @__errno_location()
  store i32 0, ptr %errno
  %three = call double @root(double 9.0)
  %fine = load i32, ptr %errno
  call double @root(double -1.0)
  %failed = load i32, ptr %errno
  call i32 (ptr, ...) @printf(ptr @roots, double %three, i32 %fine, i32 %failed)
  ret i32 0
}
