; STOA: opt -passes=dse -verify-each -S -o -
target triple = "x86_64-pc-linux-gnu"
declare void @llvm.lifetime.end.p0(ptr)
declare void @keep(ptr)
declare void @may_throw() memory(none)
declare noalias ptr @malloc(i64)
declare void @free(ptr)

; CHECK: @on_both_paths
; CHECK-NOT: store i32 1
; CHECK: store i32 2
define void @on_both_paths(ptr %p, i1 %c) {
  store i32 1, ptr %p
  br i1 %c, label %left, label %right
left:
  store i32 2, ptr %p
  ret void
right:
  store i64 3, ptr %p
  ret void
}

; CHECK: @kept
; CHECK: store i32 1
; CHECK: store i32 2
; CHECK: store volatile i32 3
; CHECK: store i32 4
; CHECK: store i32 %v, ptr %q
define void @kept(ptr %p, ptr %q) {
  store i32 1, ptr %p
  call void @may_throw()
  store i32 2, ptr %p
  %v = load i32, ptr %q
  store volatile i32 3, ptr %p
  store i32 4, ptr %p
  store i16 5, ptr %p
  store i32 %v, ptr %q
  ret void
}

; CHECK: @next_iteration
; CHECK: store i32 1
define void @next_iteration(ptr %p) {
entry:
  br label %loop
loop:
  %q = phi ptr [ %p, %entry ], [ %next, %loop ]
  store i32 2, ptr %q
  %v = load i32, ptr %p
  store i32 1, ptr %q
  %next = getelementptr i32, ptr %q, i32 %v
  br label %loop
}

; CHECK: @unread
; CHECK-NOT: store
; CHECK-NOT: @malloc
; CHECK: ret void
define void @unread(ptr %p, i64 %i) {
  %a = alloca i32
  call void @keep(ptr %a)
  store i32 1, ptr %a
  call void @llvm.lifetime.end.p0(ptr %a)
  %m = call ptr @malloc(i64 64)
  %element = getelementptr i8, ptr %m, i64 %i
  store i8 2, ptr %element
  call void @free(ptr %m)
  %v = load i32, ptr %p
  store i32 %v, ptr %p
  ret void
}
