; CASE: tied, early-clobber, immediate and memory operands
; RUN: -O0
; STATUS: 52
@cell = internal global i32 30
define i32 @main(i32 %one) {
  %local = alloca i32
  call void asm "movl $1, $0", "=*m,i"(ptr elementtype(i32) %local, i32 20)
  %sum = call i32 asm "movl $2, $0; addl $3, $0; addl $1, $0", "=&r,r,*m,*m"(i32 %one, ptr elementtype(i32) %local, ptr elementtype(i32) @cell)
  %more = call i32 asm "incb ${0:b}", "=q,0"(i32 %sum)
  ret i32 %more
}

; CASE: several results, fixed registers, a flag and Intel syntax
; RUN: -O0
; STATUS: 33
define i32 @main() {
  %all = call { i64, i64, i32, i8 } asm inteldialect "div $4\0Amov ${2:k}, 16\0Acmp rdx, 2", "={ax},={dx},=&{bx},={@ccz},r,0,1"(i64 7, i64 100, i64 0)
  %quotient = extractvalue { i64, i64, i32, i8 } %all, 0
  %remainder = extractvalue { i64, i64, i32, i8 } %all, 1
  %sixteen = extractvalue { i64, i64, i32, i8 } %all, 2
  %flag = extractvalue { i64, i64, i32, i8 } %all, 3
  %both = add i64 %quotient, %remainder
  %narrow = trunc i64 %both to i32
  %wide = zext i8 %flag to i32
  %most = add i32 %narrow, %sixteen
  %status = add i32 %most, %wide
  ret i32 %status
}

; CASE: SSE and x87 operands
; RUN: -O0
; STATUS: 12
define i32 @main() {
  %doubled = call double asm "addsd $0, $0", "=x,0"(double 72.0)
  %long = fpext double %doubled to x86_fp80
  %root = call x86_fp80 asm "fsqrt", "={st},0"(x86_fp80 %long)
  %status = fptosi x86_fp80 %root to i32
  ret i32 %status
}

; CASE: callbr has its outputs on every edge
; RUN: -O0
; STATUS: 8
define i32 @main() {
entry:
  %pair = callbr { i32, i32 } asm "movl $$7, $0; movl $$1, $1; jmp ${2:l}", "=r,=r,!i"() to label %fell [label %jumped]
fell:
  ret i32 0
jumped:
  %passed = phi { i32, i32 } [ %pair, %entry ]
  %seven = extractvalue { i32, i32 } %passed, 0
  %one = extractvalue { i32, i32 } %pair, 1
  %status = add i32 %seven, %one
  ret i32 %status
}

; CASE: a naked function
; RUN: -O0
; STATUS: 6
define i32 @twice(i32) naked noinline {
  call void asm sideeffect "leal (%rdi,%rdi), %eax; ret", ""()
  unreachable
}
define i32 @main() {
  %status = call i32 @twice(i32 3)
  ret i32 %status
}

; CASE: an operand that does not fit its constraint
; COMPILE: -O0
define void @shift(i32 %count) {
  call void asm "shll $0, %eax", "I"(i32 %count) ; ERROR: does not fit the constraint 'I'
  ret void
}

; CASE: a statement cannot ask what other statements define
; COMPILE: -O0
define void @guarded() {
  call void asm ".ifndef elsewhere; nop; .endif", ""() ; ERROR: a name from outside the statement
  ret void
}
