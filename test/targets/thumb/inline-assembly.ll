; RUN: -O0
; RUN: -O2
target triple = "thumbv8m.main-none-eabihf"

; CASE: tied operands, constants, pairs and a clobber
; STATUS: 42
define i32 @main() {
  %sum = call i32 asm "movs r4, $2; add $0, r4", "=l,0,I,~{r4},~{cc}"(i32 30, i32 5)
  %wide = call i64 asm "mov ${0:Q}, $1; mov ${0:R}, #7", "=&r,r"(i32 %sum)
  %upper = lshr i64 %wide, 32
  %both = add i64 %wide, %upper
  %result = trunc i64 %both to i32
  ret i32 %result
}

; CASE: S and D registers, memory, a system register and a flag
; STATUS: 8
define i32 @main() {
  %cell = alloca double
  %twice = call float asm "vadd.f32 $0, $1, $1", "=t,t"(float 1.5)
  call void asm "vstr $1, $0", "=*^Uv,w"(ptr elementtype(double) %cell, double 3.0)
  %stored = load double, ptr %cell
  %narrow = fptrunc double %stored to float
  %sum = fadd float %narrow, %twice
  %six = fptosi float %sum to i32
  %mask = call i32 asm sideeffect "cpsid i; mrs $0, primask", "=r"()
  %isSix = call i32 asm "cmp $1, #6", "={@cceq},r"(i32 %six)
  %seven = add i32 %six, %mask
  %result = add i32 %seven, %isSix
  ret i32 %result
}

; CASE: the frame pointer is not to be had
define i32 @main() "frame-pointer"="all" {
  call void asm sideeffect "", "~{r7}"()
  ret i32 0
}
; ERROR: uses r7, which is the frame pointer here
