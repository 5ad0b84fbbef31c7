; A counter that is wider than an address still gives way to pointers that step.
; STOA: opt --passes=instcombine,loop-reduce -S --verify-each -o -
; CHECK: phi ptr
; CHECK-NOT: trunc
; CHECK: getelementptr i8, ptr {{%\w+}}, i20 12
target datalayout = "e-m:e-p:20:32-i1:8:32-i8:8:32-i16:16:32-i32:32:32-f32:32:32-i64:32-f64:32-a:0:32-n32"

define void @f(ptr %array, i32 %count, i32 %start) {
entry:
  br label %loop
loop:
  %counter = phi i32 [ 0, %entry ], [ %next, %loop ]
  %scaled = mul i32 %counter, 3
  %index = add i32 %scaled, %start
  %place = getelementptr inbounds i32, ptr %array, i32 %index
  store i32 %counter, ptr %place
  %next = add i32 %counter, 1
  %goesOn = icmp slt i32 %next, %count
  br i1 %goesOn, label %loop, label %done
done:
  ret void
}
