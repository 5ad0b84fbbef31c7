; CASE: flags, fixed registers and memory survive
; RUN: -O2 -passes=adce -enable-misched -verify-each
; STDOUT: 2 142 28 42 9
@format = constant [21 x i8] c"%lu %lu %lu %lu %lu\0A\00"
declare i32 @printf(ptr, ...)

define void @work(i64 %a, i64 %b, i64 %count, ptr %p, ptr %same, i128 %wide) {
  %sum = add i128 %wide, 18446744073709551617
  %upper = lshr i128 %sum, 64
  %carried = trunc i128 %upper to i64
  %quotient = udiv i64 %a, %b
  %shifted = shl i64 %b, %count
  %less = icmp ult i64 %quotient, %shifted
  %smaller = select i1 %less, i64 %quotient, i64 %shifted
  %product = mul i64 %b, 6
  store i64 %product, ptr %p
  %seen = load i64, ptr %same
  store i64 9, ptr %same
  %again = load i64, ptr %p
  call i32 (ptr, ...) @printf(ptr @format, i64 %carried, i64 %quotient, i64 %smaller, i64 %seen, i64 %again)
  ret void
}

define i32 @main() {
  %cell = alloca i64
  call void @work(i64 1000, i64 7, i64 2, ptr %cell, ptr %cell, i128 18446744073709551615)
  ret i32 0
}

; CASE: a load moves up unless it is ordered
; STOA: llc -enable-misched -verify-each %s -o -
; CHECK: plain:
; CHECK: 64(%rdi)
; CHECK: mulsd
; CHECK: ordered:
; CHECK: 8(%rdi)
; CHECK: 64(%rdi)
define double @plain(ptr %p, double %x) {
  %square = fmul double %x, %x
  %address = getelementptr i8, ptr %p, i64 64
  %y = load double, ptr %address
  %other = fmul double %y, %y
  %sum = fadd double %square, %other
  ret double %sum
}

define double @ordered(ptr %p) {
  %first = getelementptr i8, ptr %p, i64 8
  %x = load volatile double, ptr %first
  %second = getelementptr i8, ptr %p, i64 64
  %y = load volatile double, ptr %second
  %other = fmul double %y, %y
  %sum = fadd double %x, %other
  ret double %sum
}

; CASE: it is off by default
; STOA: llc %s -o -
; CHECK: mulsd
; CHECK: 64(%rdi)
define double @plain(ptr %p, double %x) {
  %square = fmul double %x, %x
  %address = getelementptr i8, ptr %p, i64 64
  %y = load double, ptr %address
  %other = fmul double %y, %y
  %sum = fadd double %square, %other
  ret double %sum
}
