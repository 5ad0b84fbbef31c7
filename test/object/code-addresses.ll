; RUN: -O0

; CASE: constructors and destructors run by priority, then in source order
; STDOUT: a
; STDOUT: b
; STDOUT: c
; STDOUT: c
; STDOUT: a
@llvm.global_ctors = appending global [4 x { i32, ptr, ptr }] [
  { i32, ptr, ptr } { i32 65535, ptr @b, ptr null },
  { i32, ptr, ptr } { i32 65535, ptr @c, ptr null },
  { i32, ptr, ptr } { i32 65535, ptr @a, ptr @elsewhere },
  { i32, ptr, ptr } { i32 200, ptr @a, ptr null }]
@llvm.global_dtors = appending global [2 x { i32, ptr, ptr }] [
  { i32, ptr, ptr } { i32 1000, ptr @c, ptr null },
  { i32, ptr, ptr } { i32 200, ptr @a, ptr null }]
@elsewhere = external global i32
@textA = private constant [2 x i8] c"a\00"
@textB = private unnamed_addr constant [2 x i8] c"b\00"
@textC = private unnamed_addr constant [2 x i8] c"c\00"
declare i32 @puts(ptr)
define internal void @a() {
  call i32 @puts(ptr @textA)
  ret void
}
define private void @b() {
  call i32 @puts(ptr @textB)
  ret void
}
define void @c() {
  call i32 @puts(ptr @textC)
  ret void
}
define i32 @main() {
  ret i32 0
}

; CASE: block addresses and their differences
; STATUS: 2
@base = internal global ptr blockaddress(@main, %one)
@step = internal global i32 trunc (i64 sub (
  i64 ptrtoint (ptr blockaddress(@main, %two) to i64), i64 ptrtoint (ptr blockaddress(@main, %one) to i64)) to i32)
define i32 @main() {
  %base = load ptr, ptr @base
  %step = load i32, ptr @step
  %target = getelementptr i8, ptr %base, i32 %step
  indirectbr ptr %target, [label %one, label %two]
one:
  ret i32 1
two:
  ret i32 2
}

; CASE: a local ifunc is called through its resolver
; STATUS: 7
@chosen = internal ifunc i32 (), ptr @resolve
@other = internal alias i32 (), ptr @seven
define internal i32 @seven() {
  ret i32 7
}
define internal ptr @resolve() {
  ret ptr @other
}
define i32 @main() {
  %result = call i32 @chosen()
  ret i32 %result
}
