; RUN: -O0
@format = private constant [17 x i8] c"%ld %ld %ld %ld\0A\00"
declare i32 @printf(ptr, ...)

define void @show(i64 %a, i64 %b, i64 %c, i64 %d) {
  call i32 (ptr, ...) @printf(ptr @format, i64 %a, i64 %b, i64 %c, i64 %d)
  ret void
}

; CASE: constant expressions and thread-local addresses
; STDOUT: 16 30 1099511627776 20
@numbers = global [4 x i64] [i64 10, i64 20, i64 30, i64 40]
@local = thread_local global [2 x i64] [i64 10, i64 20]

define i32 @main(i32 %count) {
entry:
  switch i32 %count, label %next [ i32 7, label %next ]
next:
  %pointer = phi ptr [ getelementptr (i64, ptr @local, i32 1), %entry ], [ getelementptr (i64, ptr @local, i32 1), %entry ]
  %d = load i64, ptr %pointer
  %lane = extractelement <2 x ptr> <ptr null, ptr getelementptr (i8, ptr getelementptr (i64, ptr @numbers, i32 3), i32 -8)>, i1 true
  %b = load i64, ptr %lane
  %c = sub i128 ptrtoint (ptr getelementptr (i8, ptr @numbers, i64 1099511627776) to i128), ptrtoint (ptr @numbers to i128)
  %far = trunc i128 %c to i64
  call void @show(i64 sub (i64 ptrtoint (ptr getelementptr (i64, ptr @numbers, i32 2) to i64), i64 ptrtoint (ptr @numbers to i64)),
                  i64 %b, i64 %far, i64 %d)
  ret i32 0
}

; CASE: switches, indices and extended arguments of odd widths
; STDOUT: 2 10 -1 31
@numbers = global [2 x i64] [i64 10, i64 20]

define i64 @choose(i128 %wide, i5 %narrow, i1 %bit) {
  switch i128 %wide, label %none [ i128 1, label %none  i128 18446744073709551617, label %second ]
second:
  switch i5 %narrow, label %none [ i5 -1, label %third ]
third:
  switch i1 %bit, label %none [ i1 true, label %found ]
found:
  ret i64 2
none:
  ret i64 0
}

define i64 @unsigned(i8 zeroext %byte) {
  %result = zext i8 %byte to i64
  ret i64 %result
}

define i64 @signed(i8 signext %byte) {
  %result = sext i8 %byte to i64
  ret i64 %result
}

define i32 @main() {
  %ones = trunc i32 95 to i5
  %a = call i64 @choose(i128 18446744073709551617, i5 %ones, i1 true)
  %before = getelementptr i64, ptr getelementptr (i64, ptr @numbers, i32 1), i5 %ones
  %same = getelementptr [2 x i8], ptr %before, i1 true, i128 2
  %b = load i64, ptr %same
  %c = call i64 @signed(i5 signext %ones)
  %d = call i64 @unsigned(i5 zeroext %ones)
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
}

; CASE: over-aligned allocas, fixed and dynamic
; STDOUT: 0 0 5 6
define i32 @main(i32 %count) {
  %fixed = alloca [3 x i64], align 4096
  %dynamic = alloca i64, i32 %count, align 256
  %last = getelementptr i64, ptr %fixed, i32 2
  store i64 5, ptr %last
  store i64 6, ptr %dynamic
  %first = ptrtoint ptr %fixed to i12
  %second = ptrtoint ptr %dynamic to i8
  %a = zext i12 %first to i64
  %b = zext i8 %second to i64
  %c = load i64, ptr %last
  %d = load i64, ptr %dynamic
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
}

; CASE: atomic updates by a loop
; STDOUT: 12 -9 0 3
define i32 @main() {
  %integer = alloca i64
  store i64 12, ptr %integer
  %a = atomicrmw nand ptr %integer, i64 10 seq_cst
  %b = atomicrmw uinc_wrap ptr %integer, i64 100 monotonic
  %c = atomicrmw max ptr %integer, i64 -4 acquire
  %float = alloca double
  store atomic double 1.0, ptr %float release, align 8
  atomicrmw fadd ptr %float, double 2.5 seq_cst
  %sum = atomicrmw xchg ptr %float, double 0.0 seq_cst
  %d = fptosi double %sum to i64
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
}

; CASE: wide and misaligned atomics by libatomic
; LINK: -latomic
; STDOUT: 1 0 7 9
define i32 @main() {
  %wide = alloca i128, align 16
  store atomic i128 18446744073709551615, ptr %wide seq_cst, align 16
  atomicrmw add ptr %wide, i128 1 seq_cst
  %outcome = cmpxchg ptr %wide, i128 0, i128 5 seq_cst monotonic
  %old = extractvalue { i128, i1 } %outcome, 0
  %high = lshr i128 %old, 64
  %a = trunc i128 %high to i64
  %succeeded = extractvalue { i128, i1 } %outcome, 1
  %b = zext i1 %succeeded to i64
  %odd = getelementptr i8, ptr %wide, i32 1
  store atomic i64 7, ptr %odd seq_cst, align 1
  %c = atomicrmw add ptr %odd, i64 2 seq_cst, align 1
  %d = load atomic i64, ptr %odd seq_cst, align 1
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
}
