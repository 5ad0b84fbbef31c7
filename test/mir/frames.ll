; CASE: unwinding works from every instruction
; RUN: -O2 -passes=verify
; LINK: inputs/single-step.c
; STDOUT: 7
; STDOUT: 46
; STDOUT: 9
; STDOUT: 3
; STDOUT: 4
; STDOUT: 5
; STDOUT: 12
declare void @check(ptr, i64)

define i64 @red_zone(i64 %x) uwtable {
  %slot = alloca i64, align 16
  store volatile i64 %x, ptr %slot
  %y = load volatile i64, ptr %slot
  ret i64 %y
}

define i64 @early_exits(i64 %x) uwtable {
  %zero = icmp eq i64 %x, 0
  br i1 %zero, label %done, label %work
work:
  %a = call i64 @red_zone(i64 %x)
  %b = call i64 @red_zone(i64 2)
  %small = icmp ult i64 %a, 10
  br i1 %small, label %other, label %more
other:
  %t = call i64 @red_zone(i64 9)
  ret i64 %t
more:
  %c = call i64 @red_zone(i64 4)
  %ab = add i64 %a, %b
  %abc = add i64 %ab, %c
  %sum = add i64 %abc, %x
  br label %done
done:
  %result = phi i64 [ 7, %0 ], [ %sum, %more ]
  ret i64 %result
}

define i64 @probed(i64 %x) uwtable "probe-stack"="inline-asm" {
  %large = alloca [10000 x i8]
  store volatile i64 %x, ptr %large
  %y = load volatile i64, ptr %large
  ret i64 %y
}

define i64 @dynamic(i64 %x) uwtable {
  %some = alloca i64, i64 %x
  store volatile i64 %x, ptr %some
  %y = call i64 @red_zone(i64 %x)
  ret i64 %y
}

define i64 @one_call(i64 %x) uwtable {
  %y = call i64 @red_zone(i64 %x)
  ret i64 %y
}

define i64 @clobbers(i64 %x) uwtable {
  call void asm sideeffect "xorl %ebx, %ebx", "~{rbx},~{r12},~{r15}"()
  ret i64 %x
}

define i32 @main() {
  call void @check(ptr @early_exits, i64 0)
  call void @check(ptr @early_exits, i64 20)
  call void @check(ptr @early_exits, i64 1)
  call void @check(ptr @probed, i64 3)
  call void @check(ptr @dynamic, i64 4)
  call void @check(ptr @one_call, i64 5)
  call void @check(ptr @clobbers, i64 12)
  ret i32 0
}

; CASE: a frame has only what it needs
; COMPILE: -O2 -passes=verify
; INSPECT: llvm-objdump -d --no-show-raw-insn
declare void @use(ptr)
declare i32 @setjmp(ptr) returns_twice

; CHECK: <leaf>:
; CHECK-NOT: %rsp
; CHECK-NOT: push
; CHECK: xorl %eax, %eax
; CHECK: ret
define i32 @leaf() {
  %unused = alloca [1000 x i8]
  ret i32 0
}

; CHECK: <asked>:
; CHECK: movq %rsp, %rbp
define void @asked() "frame-pointer"="all" {
  ret void
}

; CHECK: <late>:
; CHECK-NOT: push
; CHECK: test
; CHECK: push
define void @late(ptr %p) {
  %null = icmp eq ptr %p, null
  br i1 %null, label %done, label %work
work:
  call void @use(ptr null)
  br label %done
done:
  ret void
}

; CHECK: <disjoint>:
; CHECK: subq $0x108, %rsp
define void @disjoint() {
  %a = alloca [256 x i8]
  %b = alloca [128 x i8]
  call void @llvm.lifetime.start(ptr %a)
  call void @use(ptr %a)
  call void @llvm.lifetime.end(ptr %a)
  call void @llvm.lifetime.start(ptr %b)
  call void @use(ptr %b)
  call void @llvm.lifetime.end(ptr %b)
  ret void
}

; CHECK: <alive_around_the_loop>:
; CHECK: subq $0x188, %rsp
define void @alive_around_the_loop() {
  %a = alloca [256 x i8]
  %b = alloca [128 x i8]
  br label %loop
loop:
  call void @llvm.lifetime.start(ptr %b)
  call void @use(ptr %b)
  call void @llvm.lifetime.end(ptr %b)
  br label %latch
latch:
  call void @llvm.lifetime.start(ptr %a)
  call void @use(ptr %a)
  br label %loop
}

; CHECK: <returns_twice>:
; CHECK: subq $0x188, %rsp
define void @returns_twice() {
  %a = alloca [256 x i8]
  %b = alloca [128 x i8]
  call void @llvm.lifetime.start(ptr %a)
  %again = call i32 @setjmp(ptr %a)
  call void @llvm.lifetime.end(ptr %a)
  call void @llvm.lifetime.start(ptr %b)
  call void @use(ptr %b)
  call void @llvm.lifetime.end(ptr %b)
  ret void
}
