; STOA: opt -passes=loop-gvn -verify-each -S -o -

declare i32 @peek() nounwind willreturn memory(read)

; CASE: works in loops, and minds the writes of the blocks that it skips
; CHECK: %before = call i32 @peek()
; CHECK-NOT: %again
; CHECK: %after = call i32 @peek()
; CHECK: %sum = add i32 %before, %after
define i32 @skipped(ptr %p, i32 %n) {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %before = call i32 @peek()
  %next = add i32 %i, 1
  %again = add i32 %i, 1
  %more = icmp ult i32 %again, %n
  br i1 %more, label %loop, label %exit
exit:
  br label %far
far:
  store i32 0, ptr %p
  br label %between
between:
  br label %guard
guard:
  %after = call i32 @peek()
  %sum = add i32 %before, %after
  br label %second
second:
  %j = phi i32 [ 0, %guard ], [ %step, %second ]
  %step = add i32 %j, %sum
  %goes = icmp ult i32 %step, %n
  br i1 %goes, label %second, label %done
done:
  ret i32 %step
}
