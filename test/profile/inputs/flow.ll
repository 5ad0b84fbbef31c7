; Ten rounds through every kind of edge. instrumentation.test.js has the counts.
source_filename = "flow.c"

@table = global [2 x ptr] [ptr @flock, ptr @abs]
declare i32 @abs(i32)

; The runtime calls the C library's function of this name.
define internal i32 @flock(i32 %n) {
  ret i32 %n
}

define void @idle() {
  ret void
}

define linkonce_odr void @unused_inline() {
  ret void
}

define void @skipped() skipprofile {
  ret void
}

define void @forbidden() noprofile {
  ret void
}

define i32 @main() {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  %sum = phi i32 [ 0, %entry ], [ %total, %latch ]
  switch i32 %i, label %call [ i32 1, label %latch  i32 2, label %latch  i32 3, label %jump  i32 4, label %jump ]
jump:
  %odd = trunc i32 %i to i1
  %label = select i1 %odd, ptr blockaddress(@main, %call), ptr blockaddress(@main, %latch)
  indirectbr ptr %label, [label %call, label %latch]
call:
  %late = icmp ugt i32 %i, 7
  %index = zext i1 %late to i64
  %slot = getelementptr ptr, ptr @table, i64 %index
  %callee = load ptr, ptr %slot
  %result = call i32 %callee(i32 %i)
  br label %latch
dead:
  br label %latch
latch:
  %step = phi i32 [ 1, %loop ], [ 1, %loop ], [ 0, %jump ], [ %result, %call ], [ 9, %dead ]
  %total = add i32 %sum, %step
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, 10
  br i1 %more, label %loop, label %done
done:
  call void @skipped()
  call void @forbidden()
  %status = sub i32 %total, 40
  ret i32 %status
}
