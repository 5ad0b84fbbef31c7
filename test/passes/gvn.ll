; STOA: opt -passes=gvn -verify-each -S -o -

declare void @unknown()
declare void @use(i32)
declare void @keep(ptr)
declare void @look(ptr captures(none))

; CASE: expressions and conditions
; CHECK-NOT: nsw
; CHECK: %a = mul i32 %x, %y
; CHECK: call void @use(i32 %a)
; CHECK: call void @use(i32 %a)
define void @commuted(i32 %x, i32 %y) {
  %a = mul nsw i32 %x, %y
  %b = mul i32 %y, %x
  call void @use(i32 %a)
  call void @use(i32 %b)
  ret void
}

; CHECK: @bounds
; CHECK-NOT: @unknown
; CHECK: ret i32 7
define i32 @bounds(i32 %i, ptr %p) {
entry:
  store i32 0, ptr %p
  %small = icmp ult i32 %i, 4
  br i1 %small, label %again, label %out
again:
  %fits = icmp ult i32 %i, 9
  br i1 %fits, label %test, label %fail
test:
  %null = icmp eq ptr %p, null
  br i1 %null, label %fail, label %out
fail:
  call void @unknown()
  br label %out
out:
  %r = phi i32 [ 7, %entry ], [ 7, %test ], [ 1, %fail ]
  ret i32 %r
}

; CHECK: @cases
; CHECK: call void @use(i32 3)
; CHECK: call void @use(i32 %x)
define void @cases(i32 %x) {
  switch i32 %x, label %out [ i32 3, label %one  i32 4, label %two  i32 5, label %two ]
one:
  call void @use(i32 %x)
  ret void
two:
  call void @use(i32 %x)
  ret void
out:
  ret void
}

; CHECK: @lengths
; CHECK: @strlen
; CHECK-NOT: @strlen
; CHECK: @unknown
; CHECK: @strlen
declare i64 @strlen(ptr)
define i64 @lengths(ptr %s) {
  %a = call i64 @strlen(ptr %s)
  %b = call i64 @strlen(ptr %s)
  call void @unknown()
  %c = call i64 @strlen(ptr %s)
  %d = mul i64 %a, %b
  %e = add i64 %d, %c
  ret i64 %e
}

; CASE: loads that go
; CHECK: ret i32 1
define i32 @confined(ptr %unknown) {
  %slot = alloca i32
  call void @look(ptr %slot)
  store i32 1, ptr %slot
  %p = load volatile ptr, ptr %unknown
  store i32 2, ptr %p
  call void @unknown()
  %v = load i32, ptr %slot
  ret i32 %v
}

; CHECK: ret i32 2
define i32 @types(ptr %p, ptr %q) {
  store i32 2, ptr %p, !tbaa !4
  store i32 0, ptr %q, !tbaa !5
  %v = load i32, ptr %p, !tbaa !4
  ret i32 %v
}

; CHECK: ret i16 771
define i16 @copied(ptr noalias %p, ptr noalias %q) {
  call void @llvm.memset.p0.i64(ptr %p, i8 3, i64 16, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr %q, ptr %p, i64 8, i1 false)
  store i64 0, ptr %p
  %at = getelementptr i8, ptr %q, i64 6
  %v = load i16, ptr %at
  ret i16 %v
}

; CHECK: @recurrence
; CHECK: load i32
; CHECK: loop:
; CHECK-NOT: load
; CHECK: ret void
define void @recurrence(ptr %a, i64 %n) {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %from = getelementptr i32, ptr %a, i64 %i
  %v = load i32, ptr %from
  %w = mul i32 %v, 3
  %next = add i64 %i, 1
  %to = getelementptr i32, ptr %a, i64 %next
  store i32 %w, ptr %to
  %more = icmp ult i64 %next, %n
  br i1 %more, label %loop, label %out
out:
  ret void
}

; CHECK: @partial
; CHECK: @unknown
; CHECK: load i32
; CHECK: join:
; CHECK-NOT: load
; CHECK: ret i32
define i32 @partial(ptr %p, i1 %c) {
entry:
  store i32 5, ptr %p
  br i1 %c, label %call, label %join
call:
  call void @unknown()
  br label %join
join:
  %v = load i32, ptr %p
  ret i32 %v
}

!0 = !{!"root"}
!1 = !{!"char", !0, i64 0}
!2 = !{!"int", !1, i64 0}
!3 = !{!"pair", !2, i64 0, !2, i64 4}
!4 = !{!3, !2, i64 0}
!5 = !{!3, !2, i64 4}

; CASE: accesses that stay
; CHECK: @escaped
; CHECK: load i32
define i32 @escaped() {
  %slot = alloca i32
  call void @keep(ptr %slot)
  store i32 1, ptr %slot
  call void @unknown()
  %v = load i32, ptr %slot
  ret i32 %v
}

; CHECK: @malformed
; CHECK: load i32
define i32 @malformed(ptr %p, ptr %q) {
  store i32 2, ptr %p, !tbaa !1
  store i32 0, ptr %q, !tbaa !2
  %v = load i32, ptr %p, !tbaa !1
  ret i32 %v
}

; CHECK: @fenced
; CHECK: load i32
define i32 @fenced(ptr %p) {
  store i32 2, ptr %p
  fence acquire
  %v = load i32, ptr %p
  ret i32 %v
}

; CHECK: @guarded
; CHECK: @may_exit()
; CHECK: load i32
declare void @may_exit() memory(none)
define i32 @guarded(ptr %p, i1 %c) {
entry:
  br i1 %c, label %store, label %other
store:
  store i32 5, ptr %p
  br label %join
other:
  br label %join
join:
  call void @may_exit()
  %v = load i32, ptr %p
  ret i32 %v
}

; A scope that is declared in a loop says nothing about two iterations.
; CHECK: @scoped
; CHECK: loop:
; CHECK: load i32
define void @scoped(ptr %p, ptr %list, i1 %c) {
entry:
  store i32 1, ptr %p
  br label %loop
loop:
  %q = load ptr, ptr %list
  call void @llvm.experimental.noalias.scope.decl(metadata !5)
  %v = load i32, ptr %p, !alias.scope !5
  %w = add i32 %v, 1
  store i32 %w, ptr %q, !noalias !5
  br i1 %c, label %loop, label %out
out:
  ret void
}

; CHECK: @reborn
; CHECK: store i32 1
; CHECK: store i32 1
define void @reborn(ptr %box) {
  %slot = alloca i32
  call void @llvm.lifetime.start.p0(ptr %slot)
  call void @keep(ptr %slot)
  %p = load ptr, ptr %box
  store i32 1, ptr %p
  call void @llvm.lifetime.end.p0(ptr %slot)
  call void @llvm.lifetime.start.p0(ptr %slot)
  store i32 1, ptr %p
  call void @unknown()
  ret void
}

; CHECK: @not_builtin
; CHECK: load i32
declare i64 @strlen(ptr)
define i32 @not_builtin(ptr %p) "no-builtins" {
  store i32 1, ptr %p
  %n = call i64 @strlen(ptr %p)
  %v = load i32, ptr %p
  ret i32 %v
}

; CHECK: @ranged
; CHECK-NOT: !range
; CHECK: ret i32
define i32 @ranged(ptr %p) {
  %a = load i32, ptr %p, !range !6
  %b = load i32, ptr %p
  %r = mul i32 %a, %b
  ret i32 %r
}

!0 = distinct !{!"cycle", !0, i64 0}
!1 = !{!0, !0, i64 0}
!2 = !{null, !"text", i32 1}
!3 = distinct !{!3}
!4 = distinct !{!4, !3}
!5 = !{!4}
!6 = !{i32 0, i32 9}
