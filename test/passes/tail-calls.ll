; CASE: marks
; STOA: opt -passes=tailcallelim -verify-each -S
declare i32 @other()
declare void @keep(ptr)
declare void @borrow(ptr captures(none))
declare i32 @setjmp(ptr) returns_twice

; CHECK: @frame(
; CHECK: %early = tail call
; CHECK-NOT: tail
; CHECK: %middle = tail call
; CHECK-NOT: tail
; CHECK: @around_loop(
define i32 @frame() {
  %slot = alloca i32
  %early = call i32 @other()
  call void @borrow(ptr %slot)
  %middle = call i32 @other()
  call void @keep(ptr %slot)
  %late = call i32 @other()
  ret i32 %late
}

; CHECK-NOT: tail
define void @around_loop() {
entry:
  %slot = alloca i32
  br label %loop
loop:
  %p = phi ptr [ null, %entry ], [ %slot, %loop ]
  call void @keep(ptr %p)
  br label %loop
}

define i32 @comes_back(ptr %buffer) {
  %first = call i32 @setjmp(ptr %buffer)
  %result = call i32 @other()
  ret i32 %result
}

; CHECK: @shared_return(
; CHECK: %result = tail call
; CHECK: ret i32 %result
define i32 @shared_return(i1 %c) {
  br i1 %c, label %a, label %out
a:
  %result = call i32 @other()
  br label %out
out:
  %merged = phi i32 [ %result, %a ], [ 0, %0 ]
  ret i32 %merged
}

; CASE: recursion too deep for the stack
; RUN: -O2 -passes=tailcallelim -verify-each
; STATUS: 42
define i64 @count(i64 %n, i64 %step) {
  %done = icmp eq i64 %n, 0
  br i1 %done, label %out, label %more
more:
  %less = sub i64 %n, 1
  %odd = trunc i64 %n to i1
  br i1 %odd, label %adds, label %plain
plain:
  %same = call i64 @count(i64 %less, i64 %step)
  ret i64 %same
adds:
  %rest = call i64 @count(i64 %less, i64 %step)
  %sum = add nsw i64 %step, %rest
  br label %out
out:
  %result = phi i64 [ 42, %0 ], [ %sum, %adds ]
  ret i64 %result
}

define i32 @main() {
  %total = call i64 @count(i64 2000000, i64 3)
  %rest = sub i64 %total, 3000000
  %status = trunc i64 %rest to i32
  ret i32 %status
}
