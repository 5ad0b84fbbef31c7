; COMPILE: -O0
; INSPECT: llvm-objdump -dr --dwarf=frames

; CASE: ubsantrap carries its kind
; CHECK: ud1l 0x16(%eax), %eax
define void @f() {
  call void @llvm.ubsantrap(i8 22)
  unreachable
}

; CASE: no-jump-tables
; CHECK: <f>:
; CHECK-NOT: jmpq *
define i32 @f(i32 %x) "no-jump-tables"="true" {
  switch i32 %x, label %a [ i32 0, label %b  i32 1, label %c  i32 2, label %d  i32 3, label %b
                            i32 4, label %c  i32 5, label %d  i32 6, label %b  i32 7, label %c ]
a:
  ret i32 1
b:
  ret i32 2
c:
  ret i32 3
d:
  ret i32 4
}

; CASE: nounwind drops the unwind entry
; CHECK-NOT: FDE
define void @f() nounwind {
  ret void
}

; CASE: uwtable keeps it
; CHECK: FDE
define void @f() nounwind uwtable {
  ret void
}

; CASE: nonlazybind calls through the global offset table
; CHECK: callq *(%rip)
; CHECK: R_X86_64_GOTPCRELX g-0x4
declare void @g() nonlazybind
define void @f() {
  call void @g()
  ret void
}

; CASE: preserve_most saves every register that carries no result
; CHECK: pushq %rax
; CHECK: pushq %rcx
; CHECK: pushq %rdx
declare double @g()
define preserve_mostcc double @f() {
  %result = call double @g()
  ret double %result
}

; CASE: a large frame is probed page by page
; CHECK: orq $0x0, (%rsp)
; CHECK: subq $0x1000, %rsp
declare void @g(ptr)
define void @f() "probe-stack"="inline-asm" {
  %large = alloca [20000 x i8]
  call void @g(ptr %large)
  ret void
}
