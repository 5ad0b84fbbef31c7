; STOA: opt -passes=jump-threading -verify-each -S

declare void @effect(i32)
declare void @single() noduplicate

; CHECK: @tag(
; CHECK-NOT: icmp
; CHECK: phi i32
; CHECK: ret i32
define i32 @tag(i1 %c, i32 %x) {
  br i1 %c, label %some, label %none
some:
  br label %join
none:
  br label %join
join:
  %pair = phi { i8, i32 } [ { i8 1, i32 4 }, %some ], [ zeroinitializer, %none ]
  %tag = extractvalue { i8, i32 } %pair, 0
  %sum = add i32 %x, 1
  %is = icmp eq i8 %tag, 1
  br i1 %is, label %yes, label %no
yes:
  call void @effect(i32 1)
  br label %out
no:
  br label %out
out:
  ret i32 %sum
}

; CHECK: @implied(
; CHECK: br i1 %big
; CHECK: br label %yes
; CHECK: br i1 %positive
define void @implied(i32 %x) {
  %big = icmp sgt i32 %x, 10
  br i1 %big, label %a, label %join
a:
  call void @effect(i32 0)
  br label %join
join:
  %positive = icmp sgt i32 %x, 0
  br i1 %positive, label %yes, label %out
yes:
  call void @effect(i32 1)
  br label %out
out:
  ret void
}

; CHECK: @not_copied(
; CHECK: @single
; CHECK-NOT: @single
; CHECK: br i1 %flag
define void @not_copied(i1 %c, i1 %d) {
  br i1 %c, label %a, label %join
a:
  br label %join
join:
  %flag = phi i1 [ true, %a ], [ %d, %0 ]
  call void @single()
  br i1 %flag, label %yes, label %out
yes:
  br label %out
out:
  ret void
}

; CHECK: @loop_header(
; CHECK: phi i1 [ true, %entry ], [ %more, %body ]
define void @loop_header(ptr %p) {
entry:
  br label %loop
loop:
  %flag = phi i1 [ true, %entry ], [ %more, %body ]
  br i1 %flag, label %body, label %out
body:
  %more = load volatile i1, ptr %p
  br label %loop
out:
  ret void
}

; Once the edge that brings null has a copy of its own, %p is not the slot on every path.
; CHECK: @partly_threaded(
; CHECK: ret i32 1
define i32 @partly_threaded(i1 %c, i1 %d, i1 %e, ptr %other) {
entry:
  %slot = alloca i32
  br i1 %e, label %start, label %second
start:
  br i1 %c, label %a, label %first
a:
  br label %first
first:
  %p = phi ptr [ null, %a ], [ %slot, %start ]
  %flag = phi i1 [ true, %a ], [ %d, %start ]
  br i1 %flag, label %between, label %zero
between:
  br label %second
second:
  %q = phi ptr [ %p, %between ], [ %slot, %entry ]
  %null = icmp eq ptr %q, null
  br i1 %null, label %one, label %zero
one:
  ret i32 1
zero:
  ret i32 0
}
