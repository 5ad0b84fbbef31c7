target triple = "aarch64-unknown-linux-gnu"

; CASE: tied, early-clobber, immediate and memory operands
; RUN: -O0
; RUN: -O2
; STATUS: 57
@cell = internal global i32 30
define i32 @main(i32 %one) {
  %local = alloca i32
  call void asm "str ${1:w}, $0", "=*m,r"(ptr elementtype(i32) %local, i32 20)
  %sum = call i32 asm "ldr ${0:w}, $2\0Aldar w16, $3\0Aadd $0, $0, x16; add ${0:w}, ${0:w}, ${1:w}", "=&r,r,*m,*Q,~{x16}"(i32 %one, ptr elementtype(i32) %local, ptr elementtype(i32) @cell)
  call void asm "add $0, $1, $2 ${:comment} through memory", "=*r,0,I"(ptr elementtype(i32) %local, i32 %sum, i32 2)
  %more = call i32 asm "ldr ${0:w}, ${1:a}; ldr w17, $2; add $0, $0, x17", "=&r,r,m,~{x17},~{memory}"(ptr %local, i32 4)
  ret i32 %more
}

; CASE: a system call, reserved registers and flags
; RUN: -O0
; RUN: -O2
; STATUS: 42
define i32 @main(i32 %one) {
  %all = call { i64, i64, i32, i32 } asm "add x17, x16, x18; add x30, x30, #1; cmp x17, #30", "={x17},={lr},={@cceq},={@cclo},{x16},{x18},1,~{cc}"(i64 10, i64 20, i64 10)
  %thirty = extractvalue { i64, i64, i32, i32 } %all, 0
  %eleven = extractvalue { i64, i64, i32, i32 } %all, 1
  %equal = extractvalue { i64, i64, i32, i32 } %all, 2
  %lower = extractvalue { i64, i64, i32, i32 } %all, 3
  %status = call i64 asm "add $0, $1, $2; add ${0:w}, ${0:w}, ${3:w}; add ${0:w}, ${0:w}, ${4:w}, lsl 4", "=&r,r,r,r,r"(i64 %thirty, i64 %eleven, i32 %equal, i32 %lower)
  call i64 asm sideeffect "svc #0", "={x0},{x8},0,~{memory}"(i64 93, i64 %status)
  ret i32 0
}

; CASE: floating-point and vector registers
; RUN: -O0
; RUN: -O2
; STATUS: 29
define i32 @main() {
  %root = call double asm "fsqrt ${0:d}, ${1:d}", "=w,w"(double 81.0)
  %narrow = call float asm "fcvt ${0:s}, ${1:d}", "=y,{d9}"(double %root)
  %bits = call float asm "add ${0:w}, ${0:w}, #2048, lsl 12", "=r,0"(float %narrow)
  %whole = call i32 asm "fcvtzs ${0:s}, ${1:s}", "=x,w"(float %bits)
  %twice = call <4 x i32> asm "add $0.4s, $1.4s, $1.4s", "=w,w"(<4 x i32> <i32 1, i32 2, i32 3, i32 4>)
  %lane = extractelement <4 x i32> %twice, i32 3
  %count = call i8 asm "cnt $0.8b, $1.8b; addv ${0:b}, $0.8b", "=w,w"(i64 4294967553)
  %three = zext i8 %count to i32
  %sum = add i32 %whole, %lane
  %status = add i32 %sum, %three
  ret i32 %status
}

; CASE: constants and symbols
; RUN: -O0
; RUN: -O2
; STATUS: 48
@table = internal global [2 x i32] [i32 1, i32 7]
define i32 @main() {
  %seven = call i32 asm "adrp $0, $1; ldr ${0:w}, [$0, :lo12:$1]", "=r,S"(ptr getelementptr (i8, ptr @table, i64 4))
  %ten = call i32 asm "add ${0:w}, ${1:w}, ${2:n}; add ${0:w}, ${0:w}, ${3:w}; add $0, $0, $4", "=&r,r,J,rZ,z"(i32 %seven, i32 -3, i32 0, i64 0)
  %odd = call i32 asm "orr ${0:w}, ${0:w}, $2; and $0, $0, $3", "=r,0,K,L"(i32 %ten, i32 -2147483647, i64 255)
  %status = call i32 asm "mov w16, $2; mov x17, $3; sub $0, $0, x16; sub $0, $0, x17; add $0, $0, #${4:c}; add $0, $0, $5", "=&r,0,M,N,n,rI,~{x16},~{x17}"(i32 %odd, i32 -11, i64 -21, i32 4095, i64 -4090)
  ret i32 %status
}

; CASE: clobbered registers that the caller counts on are saved
; RUN: -O0
; RUN: -O2
; STATUS: 6
define void @wreck() noinline {
  call void asm sideeffect "mov x19, 0; mov x28, 0; movi d8, 0; movi v15.2d, 0; mov x30, 0", "~{x19},~{w28},~{d8},~{v15},~{lr}"()
  ret void
}
define i32 @main() naked {
  call void asm sideeffect "stp x19, x30, [sp, -48]!; stp d8, d15, [sp, 16]; str x28, [sp, 32]\0Amov x19, 1; mov x28, 2; fmov d8, x19; fmov d15, x28; bl $0\0Afmov x0, d8; fmov x1, d15; add x0, x0, x1; add x0, x0, x19; add x0, x0, x28\0Aldr x28, [sp, 32]; ldp d8, d15, [sp, 16]; ldp x19, x30, [sp], 48; ret", "S"(ptr @wreck)
  unreachable
}

; CASE: asm goto with an output, and labels of its own
; RUN: -O0
; RUN: -O2
; STATUS: 121
define i32 @pick(i32 %x) noinline {
  %y = callbr i32 asm "b .Lover${:uid}; brk 0\0A.Lover${:uid}: add ${0:w}, ${1:w}, 10; cbz ${1:w}, ${2:l}; tbnz $1, 1, ${3:l}", "=&r,r,!i,!i"(i32 %x)
          to label %join [label %zero, label %two]
zero:
  %tenfold = mul i32 %y, 10
  br label %join
two:
  %less = sub i32 %y, 2
  br label %join
join:
  %result = phi i32 [ %y, %0 ], [ %tenfold, %zero ], [ %less, %two ]
  ret i32 %result
}
define i32 @main() {
  %a = call i32 @pick(i32 0)
  %b = call i32 @pick(i32 1)
  %c = call i32 @pick(i32 2)
  %sum = add i32 %a, %b
  %status = add i32 %sum, %c
  ret i32 %status
}

; CASE: a conditional branch over more than a megabyte of assembly
; RUN: -O0
; RUN: -O2
; STATUS: 3
define i32 @main(i32 %one) {
  %skips = icmp eq i32 %one, 1
  br i1 %skips, label %done, label %long, !prof !0
long:
  call void asm sideeffect ".space 1100000", ""()
  br label %done
done:
  %status = call i32 asm sideeffect ".p2align 5\0A1: adr $0, 1b; and $0, $0, 31; add $0, $0, 3", "=r"()
  ret i32 %status
}
!0 = !{!"branch_weights", i32 1, i32 100}

; CASE: an exception passes through assembly
; RUN: -O0
; RUN: -O2
; LINK: -lstdc++
; STATUS: 9
@_ZTIi = external constant ptr
declare ptr @__cxa_allocate_exception(i64)
declare void @__cxa_throw(ptr, ptr, ptr)
declare i32 @__gxx_personality_v0(...)
define void @throw() {
  %exception = call ptr @__cxa_allocate_exception(i64 4)
  call void @__cxa_throw(ptr %exception, ptr @_ZTIi, ptr null)
  unreachable
}
define i32 @main() personality ptr @__gxx_personality_v0 {
  invoke void asm sideeffect unwind "bl $0", "S,~{lr},~{memory}"(ptr @throw) to label %returned unwind label %caught
returned:
  ret i32 0
caught:
  landingpad { ptr, i32 } catch ptr null
  ret i32 9
}

; CASE: alternatives, for a value too large for a register
; RUN: -O0
; STATUS: 9
@large = internal global [3 x i64] [i64 8, i64 0, i64 0]
define i32 @main() {
  call void asm "ldr x16, $1; add x16, x16, 1; str x16, $0", "=*m|r,*0,~{x16}"(ptr elementtype([3 x i64]) @large, ptr elementtype([3 x i64]) @large)
  %first = call i32 asm "ldr $0, $1", "=r|r,*r|m"(ptr elementtype([3 x i64]) @large)
  ret i32 %first
}

; CASE: a clobbered frame pointer
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm "", "~{x29}"() ; ERROR: clobbers the frame pointer
  ret void
}

; CASE: a clobbered stack pointer
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm "", "~{sp}"() ; ERROR: clobbers the stack pointer
  ret void
}

; CASE: an operand in the stack pointer
; COMPILE: -O0
define void @f(i64 %x) {
  call i64 asm "", "={sp}"() ; ERROR: an assembly operand in {sp}
  ret void
}

; CASE: a constraint of SVE
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm "", "@3Upa"(i64 %x) ; ERROR: the assembly constraint 'Upa'
  ret void
}

; CASE: a constant that its letter does not allow
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm "", "K"(i32 5) ; ERROR: does not fit the constraint 'K'
  ret void
}

; CASE: a modifier for the other bank
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm "fmov ${0:d}, 1.0", "r"(i64 %x) ; ERROR: the modifier 'd' does not suit its operand
  ret void
}

; CASE: an unknown condition
; COMPILE: -O0
define void @f(i64 %x) {
  call i32 asm "", "={@ccz}"() ; ERROR: '{@ccz}' names no condition
  ret void
}

; CASE: text that would misalign the code after it
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm ".byte 1", ""() ; ERROR: not a multiple of 4 bytes
  ret void
}

; CASE: a mistake in the text
; COMPILE: -O0
define void @f(i64 %x) {
  call void asm "nop\0Afrob $0", "r"(i64 %x) ; ERROR: unknown instruction 'frob', in inline assembly at 2:1
  ret void
}
