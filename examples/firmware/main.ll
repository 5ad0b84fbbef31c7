; Counts down from three. The line is a variable, so it is right only if reset has copied it to RAM.
target triple = "thumbv8m.main-none-eabi"

@line = internal global [6 x i8] c"?...\0A\00"
@greeting = private constant [24 x i8] c"Hello from a Cortex-M!\0A\00"

declare void @print(ptr) nounwind

define i32 @main() nounwind {
entry:
  br label %count

count:
  %left = phi i8 [ 3, %entry ], [ %next, %count ]
  %digit = add i8 %left, 48
  store i8 %digit, ptr @line
  call void @print(ptr @line)
  %next = sub i8 %left, 1
  %done = icmp eq i8 %next, 0
  br i1 %done, label %greet, label %count

greet:
  call void @print(ptr @greeting)
  ret i32 0
}
