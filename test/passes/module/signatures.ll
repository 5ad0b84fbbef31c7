; Constants and dead values, also passed along and through recursion.
@cell = global i32 3
define internal i32 @inner(i32 noundef %dead, i32 %step, i32 %n) noinline {
  %done = icmp eq i32 %n, 0
  br i1 %done, label %stop, label %again
again:
  %less = add i32 %n, -1
  %deeper = call i32 @inner(i32 noundef %dead, i32 %step, i32 %less)
  %sum = add i32 %deeper, %step
  ret i32 %sum
stop:
  ret i32 0
}
define internal i32 @outer(i32 %dead, i32 %step, i32 %n) noinline {
  %r = call i32 @inner(i32 noundef %dead, i32 %step, i32 %n)
  ret i32 %r
}
define internal noundef i32 @constant_result(i32 returned %five) noinline { ret i32 %five }
define internal nonnull ptr @unused_result(ptr returned %p) noinline {
  store i32 1, ptr %p
  ret ptr %p
}
define internal ptr @forwards(ptr %p) noinline {
  %r = call nonnull ptr @unused_result(ptr returned %p)
  ret ptr %r
}
define internal i32 @reads(ptr %p) noinline memory(argmem: read) {
  %r = load i32, ptr %p
  ret i32 %r
}
define internal i32 @copies(ptr byval(i32) %copy) noinline {
  store i32 100, ptr %copy
  %r = load i32, ptr @cell
  ret i32 %r
}
define internal i32 @personality(...) { ret i32 0 }
define i32 @main(i32 %count) personality ptr @personality {
  %slot = alloca i32
  %a = call i32 @outer(i32 %count, i32 7, i32 %count)
  %b = call i32 @outer(i32 1, i32 7, i32 3)
  %five = invoke noundef i32 @constant_result(i32 5) to label %next unwind label %pad
next:
  %c = add i32 %b, %five
  call ptr @forwards(ptr %slot)
  %one = load i32, ptr %slot
  store i32 5, ptr @cell
  %d = call i32 @reads(ptr @cell) memory(argmem: read)
  %e = call i32 @copies(ptr byval(i32) @cell)
  %s1 = add i32 %a, %c
  %s2 = add i32 %s1, %one
  %s3 = add i32 %s2, %d
  %s4 = add i32 %s3, %e
  ret i32 %s4
pad:
  landingpad { ptr, i32 } cleanup
  unreachable
}

; CASE: the new types
; STOA: opt -S -passes=ipsccp,deadargelim -verify-each
; CHECK: define internal i32 @inner(i32 %n)
; CHECK: call i32 @inner(i32 %less)
; CHECK: add i32 %deeper, 7
; CHECK: define internal void @constant_result()
; CHECK: define internal void @unused_result(ptr %p)
; CHECK: define internal void @forwards(ptr %p)
; CHECK: define internal i32 @reads() #0 {
; CHECK: load i32, ptr @cell
; CHECK: define internal i32 @copies(ptr byval(i32) %copy)
; CHECK: invoke void @constant_result()
; CHECK: add i32 %b, 5

; CASE: it runs
; RUN: -O2 -verify-each
; RUN: -O0 -passes=deadargelim,ipsccp -verify-each
; STATUS: 44
