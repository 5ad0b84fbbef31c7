; STOA: opt -passes=sccp,adce -verify-each -S

; CHECK: @optimistic(
; CHECK-NOT: phi
; CHECK: ret i32 1
define i32 @optimistic(ptr %p) {
entry:
  br label %loop
loop:
  %x = phi i32 [ 1, %entry ], [ %y, %latch ]
  %unused = phi i32 [ 0, %entry ], [ %next, %latch ]
  %same = icmp eq i32 %x, 1
  br i1 %same, label %latch, label %never
never:
  br label %latch
latch:
  %y = phi i32 [ %x, %loop ], [ 2, %never ]
  %next = add i32 %unused, 1
  %more = load volatile i1, ptr %p
  br i1 %more, label %loop, label %out
out:
  ret i32 %y
}

; CHECK: @counter(
; CHECK: ret i32 %next
define i32 @counter() {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 5
  br i1 %more, label %loop, label %out
out:
  ret i32 %next
}

; CHECK: @fields(
; CHECK: add i32 3, %second
define i32 @fields(i1 %c, i32 %x) {
entry:
  %built = insertvalue { i32, i32 } { i32 3, i32 poison }, i32 %x, 1
  br i1 %c, label %a, label %join
a:
  br label %join
join:
  %pair = phi { i32, i32 } [ %built, %entry ], [ { i32 3, i32 4 }, %a ]
  %first = extractvalue { i32, i32 } %pair, 0
  %second = extractvalue { i32, i32 } %pair, 1
  %sum = add i32 %first, %second
  ret i32 %sum
}
