; RUN: -O0

; CASE: module assembly and IR call each other
; STDOUT: ok
module asm ".globl outer; .type outer,@function"
module asm "outer: leaq text(%rip), %rdi; jmp other_name"
module asm ".set other_name, inner"
module asm ".section .rodata; text: .asciz \22ok\22"
declare void @outer()
declare i32 @puts(ptr)
define internal void @inner(ptr %text) {
  call i32 @puts(ptr %text)
  ret void
}
define i32 @main() {
  call void @outer()
  ret i32 0
}

; CASE: inline assembly fills other sections, and uses the module's macros and constants
; STDOUT: 42 7 0
module asm ".set ANSWER, 42"
module asm ".macro entry value; .pushsection entries,\22a\22; .long \5Cvalue; .popsection; .endm"
@__start_entries = external global i32
@format = constant [10 x i8] c"%d %d %d\0A\00"
declare i32 @printf(ptr, ...)
define i32 @main() {
  call void asm sideeffect "entry ANSWER", ""()
  %first = load i32, ptr @__start_entries
  %second = call i32 asm "movl 1f(%rip), $0; .data; .long 0; 1: .long 7; .previous", "=r"()
  %third = call i32 asm "jmp 1f; .p2align 6; 1: leal 1b(%rip), $0; andl $$63, $0", "=r"()
  call i32 (ptr, ...) @printf(ptr @format, i32 %first, i32 %second, i32 %third)
  ret i32 0
}
