; Values and phis cross edges that cannot be split.
; RUN: -O2 -passes=verify -verify-each

; CASE: a computed goto that swaps two values
; STATUS: 21
@targets = constant [2 x ptr] [ptr blockaddress(@main, %again), ptr blockaddress(@main, %done)]
declare i32 @getpid()
define i32 @main() {
entry:
  br label %again
again:
  %a = phi i32 [1, %entry], [%b, %again]
  %b = phi i32 [2, %entry], [%a, %again]
  %round = phi i32 [0, %entry], [%next, %again]
  call i32 @getpid()
  %next = add i32 %round, 1
  %last = icmp eq i32 %next, 4
  %index = zext i1 %last to i64
  %entry.address = getelementptr ptr, ptr @targets, i64 %index
  %target = load ptr, ptr %entry.address
  indirectbr ptr %target, [label %again, label %done]
done:
  %tens = mul i32 %a, 10
  %sum = add i32 %tens, %b
  ret i32 %sum
}

; CASE: the output of a callbr on its indirect edge
; STATUS: 47
define i32 @main(i32 %count) {
entry:
  %kept = add i32 %count, 4
  %output = callbr i32 asm "movl $$42, $0; jmp ${1:l}", "=r,!i,~{rbx},~{r12}"() to label %direct [label %join]
direct:
  br label %join
join:
  %result = phi i32 [%output, %entry], [0, %direct]
  %sum = add i32 %result, %kept
  ret i32 %sum
}

; CASE: a value that only the second return of setjmp needs
; STATUS: 8
@buffer = global [64 x i64] zeroinitializer, align 16
declare i32 @_setjmp(ptr) returns_twice
declare void @longjmp(ptr, i32)
define i32 @main(i32 %count) {
entry:
  %old = add i32 %count, 7
  %again = call i32 @_setjmp(ptr @buffer)
  call void asm sideeffect "", "~{rbx},~{r12},~{r13},~{r14},~{r15}"()
  %first = icmp eq i32 %again, 0
  br i1 %first, label %jump, label %done
jump:
  %new = add i32 %old, 100
  call void asm sideeffect "", "~{rax},~{rbx},~{rcx},~{rdx},~{rsi},~{rdi},~{r8},~{r9},~{r10},~{r11},~{r12},~{r13},~{r14},~{r15}"()
  call void @longjmp(ptr @buffer, i32 %new)
  unreachable
done:
  ret i32 %old
}
