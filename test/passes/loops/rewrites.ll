target triple = "x86_64-unknown-linux-gnu"
declare void @use(i64)
declare void @mayThrow() memory(none) willreturn

; CASE: hoisting and promotion
; STOA: opt -S -verify-each -passes=licm

; CHECK: @hoists
; CHECK: load i64
; CHECK: udiv
; CHECK: loop:
define void @hoists(ptr noalias %p, ptr %q, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %v = load i64, ptr %p
  %d = udiv i64 %n, %v
  %at = getelementptr i64, ptr %q, i64 %i
  store i64 %d, ptr %at
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @aliased
; CHECK: loop:
; CHECK: load i64
define void @aliased(ptr %p, ptr %q, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %v = load i64, ptr %p
  %at = getelementptr i64, ptr %q, i64 %i
  store i64 %v, ptr %at
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @mayTrap
; CHECK: loop:
; CHECK: udiv
define void @mayTrap(i64 %v, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  call void @use(i64 0)
  %d = udiv i64 %n, %v
  call void @use(i64 %d)
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @promotes
; CHECK: load i64
; CHECK: loop:
; CHECK-NOT: store
; CHECK: exit:
; CHECK: store i64 %w
define void @promotes(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %v = load i64, ptr %p
  %w = add i64 %v, %i
  store i64 %w, ptr %p
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @storesSometimes
; CHECK: load i64
; CHECK: loop:
; CHECK: then:
; CHECK: store i64
; CHECK: exit:
; CHECK-NOT: store
; CHECK: }
define void @storesSometimes(ptr %p, i64 %n, i1 %c) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %latch ]
  %v = load i64, ptr %p
  %w = add i64 %v, %i
  br i1 %c, label %then, label %latch
then:
  store i64 %w, ptr %p
  br label %latch
latch:
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @unwinds
; CHECK: loop:
; CHECK: store i64
; CHECK: @mayThrow
define void @unwinds(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %v = load i64, ptr %p
  %w = add i64 %v, %i
  store i64 %w, ptr %p
  call void @mayThrow()
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CASE: idioms and deletion
; STOA: opt -S -verify-each -passes=loop-idiom,loop-deletion

; CHECK: @fills
; CHECK: @llvm.memset
; CHECK-NOT: loop:
define void @fills(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  store i32 -1, ptr %at
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @memset(
; CHECK-NOT: @llvm.memset
; CHECK: loop:
define void @memset(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  store i32 -1, ptr %at
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @freestanding
; CHECK-NOT: @llvm.memset
; CHECK: loop:
define void @freestanding(ptr %p, i64 %n) "no-builtins" {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %at = getelementptr i32, ptr %p, i64 %i
  store i32 -1, ptr %at
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @moves
; CHECK: @llvm.memmove
; CHECK-NOT: loop:
define void @moves(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %low = getelementptr i8, ptr %p, i64 %i
  %high = getelementptr i8, ptr %low, i64 1
  %v = load i8, ptr %high
  store i8 %v, ptr %low
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @smears
; CHECK-NOT: @llvm.mem
; CHECK: loop:
define void @smears(ptr %p, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %low = getelementptr i8, ptr %p, i64 %i
  %high = getelementptr i8, ptr %low, i64 1
  %v = load i8, ptr %low
  store i8 %v, ptr %high
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @mayNotEnd
; CHECK: loop:
define void @mayNotEnd(i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %next = add i64 %i, 2
  %more = icmp ne i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @mustEnd
; CHECK-NOT: loop:
; CHECK: ret void
define void @mustEnd(i64 %n) mustprogress {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %next = add i64 %i, 2
  %more = icmp ne i64 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CASE: counters
; STOA: opt -S -verify-each -passes=indvars,loop-unroll-full

; CHECK: @widens
; CHECK: loop:
; CHECK: phi i64
; CHECK-NOT: sext
; CHECK: icmp ne i64
define void @widens(i32 %n) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %wide = sext i32 %i to i64
  call void @use(i64 %wide)
  %next = add nsw i32 %i, 1
  %more = icmp ne i32 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @wraps
; CHECK: loop:
; CHECK: phi i32
; CHECK: sext
define void @wraps(i32 %n) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %wide = sext i32 %i to i64
  call void @use(i64 %wide)
  %next = add i32 %i, 1
  %more = icmp ne i32 %next, %n
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @decides
; CHECK: zext i1 true
; CHECK: ret i64 1000
define i64 @decides() {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %fits = icmp ult i64 %i, 1000
  %bit = zext i1 %fits to i64
  call void @use(i64 %bit)
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, 1000
  br i1 %more, label %loop, label %exit
exit:
  ret i64 %next
}

; CHECK: @unrolls
; CHECK: @use(i64 0)
; CHECK: @use(i64 1)
; CHECK: @use(i64 2)
; CHECK-NOT: @use
; CHECK: }
define void @unrolls() {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  call void @use(i64 %i)
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, 3
  br i1 %more, label %loop, label %exit
exit:
  ret void
}

; CHECK: @forbidden
; CHECK: @use(i64 %i)
define void @forbidden() {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  call void @use(i64 %i)
  %next = add nuw i64 %i, 1
  %more = icmp ult i64 %next, 3
  br i1 %more, label %loop, label %exit, !llvm.loop !0
exit:
  ret void
}

!0 = distinct !{!0, !1}
!1 = !{!"llvm.loop.unroll.disable"}

; CASE: rotation, unswitching and strength reduction
; STOA: opt -S -verify-each -passes=loop-rotate,simple-loop-unswitch,loop-reduce

; CHECK: @strides
; CHECK: icmp ne i64 %n, 0
; CHECK: br i1 %stops
; CHECK: phi ptr
; CHECK-NOT: phi i64
; CHECK: store i32 1
; CHECK: icmp ne ptr
define void @strides(ptr %p, i64 %n, i1 %stops) {
entry:
  br label %test
test:
  %i = phi i64 [ 0, %entry ], [ %next, %body ]
  %more = icmp ne i64 %i, %n
  br i1 %more, label %check, label %exit
check:
  br i1 %stops, label %exit, label %body
body:
  %at = getelementptr [12 x i8], ptr %p, i64 %i
  store i32 1, ptr %at
  %next = add i64 %i, 1
  br label %test
exit:
  ret void
}
