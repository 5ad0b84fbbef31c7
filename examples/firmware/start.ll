; What runs before and beneath main: the vector table, the reset handler, and semihosting.
target triple = "thumbv8m.main-none-eabi"

; board.ld defines these. Only their addresses mean anything.
@stack_top = external global [0 x i32]
@data_image = external global [0 x i32]
@data_start = external global [0 x i32]
@data_end = external global [0 x i32]
@bss_start = external global [0 x i32]
@bss_end = external global [0 x i32]

; The first stack pointer, and the handlers for reset, NMI and hard fault.
@vectors = constant [4 x ptr] [ptr @stack_top, ptr @reset, ptr @fault, ptr @fault], section ".vectors"

declare i32 @main()

define void @reset() noreturn nounwind {
entry:
  br label %copy

; The stores are volatile so that the loops do not become calls of memcpy and memset, which nothing here defines.
copy:
  %from = phi ptr [ @data_image, %entry ], [ %from.next, %copy.word ]
  %to = phi ptr [ @data_start, %entry ], [ %to.next, %copy.word ]
  %copying = icmp ult ptr %to, @data_end
  br i1 %copying, label %copy.word, label %clear

copy.word:
  %word = load volatile i32, ptr %from
  store volatile i32 %word, ptr %to
  %from.next = getelementptr i32, ptr %from, i32 1
  %to.next = getelementptr i32, ptr %to, i32 1
  br label %copy

clear:
  %at = phi ptr [ @bss_start, %copy ], [ %at.next, %clear.word ]
  %clearing = icmp ult ptr %at, @bss_end
  br i1 %clearing, label %clear.word, label %run

clear.word:
  store volatile i32 0, ptr %at
  %at.next = getelementptr i32, ptr %at, i32 1
  br label %clear

run:
  %status = call i32 @main()
  call void @leave(i32 %status)
  unreachable
}

define internal void @fault() noreturn nounwind {
  call void @leave(i32 1)
  unreachable
}

; Asks the debugger or emulator to do an operation, with its number in r0 and its argument in r1.
define internal void @semihost(i32 %operation, ptr %argument) nounwind {
  %result = call i32 asm sideeffect "bkpt 0xab", "={r0},0,{r1},~{memory}"(i32 %operation, ptr %argument)
  ret void
}

; SYS_WRITE0 prints a string that ends in a zero.
define void @print(ptr %text) nounwind {
  call void @semihost(i32 4, ptr %text)
  ret void
}

; SYS_EXIT_EXTENDED takes a reason, here "the application has ended", and a status.
define internal void @leave(i32 %status) noreturn nounwind {
  %block = alloca [2 x i32]
  store i32 u0x20026, ptr %block
  %second = getelementptr i32, ptr %block, i32 1
  store i32 %status, ptr %second
  call void @semihost(i32 32, ptr %block)
  unreachable
}
