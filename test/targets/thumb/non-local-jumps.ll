; RUN: -O0
; RUN: -O2
; STATUS: 42
target triple = "thumbv8m.main-none-eabihf"
@buffer = global [5 x ptr] zeroinitializer
@seed = global i32 21

define void @leave() noinline {
  call void asm sideeffect "movs r4, #0; movs r5, #0", "~{r4},~{r5},~{cc}"()
  call void @llvm.eh.sjlj.longjmp(ptr @buffer)
  unreachable
}

define i32 @main() {
  %kept = load volatile i32, ptr @seed
  %frame = call ptr @llvm.frameaddress.p0(i32 0)
  store ptr %frame, ptr @buffer
  %stack = call ptr @llvm.stacksave.p0()
  store ptr %stack, ptr getelementptr (ptr, ptr @buffer, i32 2)
  %again = call i32 @llvm.eh.sjlj.setjmp(ptr @buffer)
  %isFirst = icmp eq i32 %again, 0
  br i1 %isFirst, label %first, label %second
first:
  call void @leave()
  ret i32 1
second:
  %twice = add i32 %kept, %kept
  ret i32 %twice
}
