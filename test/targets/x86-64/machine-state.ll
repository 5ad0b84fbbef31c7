; RUN: -O0
; STATUS: 42

; CASE: a builtin jump resumes with the values of before, and keeps the caller's registers
@buffer = internal global [5 x ptr] zeroinitializer
define internal void @leave() {
  call void @llvm.eh.sjlj.longjmp(ptr @buffer)
  unreachable
}
define i32 @main(i32 %one) {
  %kept = add i32 %one, 40
  %frame = call ptr @llvm.frameaddress.p0(i32 0)
  store ptr %frame, ptr @buffer
  %stack = call ptr @llvm.stacksave.p0()
  store ptr %stack, ptr getelementptr (ptr, ptr @buffer, i64 2)
  %resumed = call i32 @llvm.eh.sjlj.setjmp(ptr @buffer)
  %sum = add i32 %kept, %resumed
  %first = icmp eq i32 %resumed, 0
  br i1 %first, label %jump, label %done
jump:
  call void @leave()
  ret i32 1
done:
  ret i32 %sum
}

; CASE: the stack and the frame by their several names
define i32 @main() {
  call void @llvm.eh.unwind.init()
  %named = call i64 @llvm.read_register.i64(metadata !0)
  call void @llvm.write_register.i64(metadata !0, i64 %named)
  %stack = call ptr @llvm.stackaddress.p0()
  %stack.bits = ptrtoint ptr %stack to i64
  %same = icmp eq i64 %named, %stack.bits
  %cfa = call ptr @llvm.eh.dwarf.cfa(i32 -8)
  %slot = call ptr @llvm.addressofreturnaddress.p0()
  %below = icmp eq ptr %cfa, %slot
  %both = and i1 %same, %below
  %status = select i1 %both, i32 42, i32 1
  ret i32 %status
}
!0 = !{!"rsp"}

; CASE: the cycle counter has more than 32 bits
define i32 @main() {
  %cycles = call i64 @llvm.readcyclecounter()
  %large = icmp ugt i64 %cycles, 4294967295
  %status = select i1 %large, i32 42, i32 1
  ret i32 %status
}

; CASE: rounding modes reach both units, and read back
declare i32 @fegetround()
declare i64 @lrint(double)
define internal i1 @try(i32 %mode, i32 %in.c, i64 %rounded) {
  call void @llvm.set.rounding(i32 %mode)
  %back = call i32 @llvm.get.rounding()
  %c = call i32 @fegetround()
  %value = call i64 @lrint(double 1.5) strictfp
  %a = icmp eq i32 %back, %mode
  %b = icmp eq i32 %c, %in.c
  %d = icmp eq i64 %value, %rounded
  %ab = and i1 %a, %b
  %all = and i1 %ab, %d
  ret i1 %all
}
define i32 @main() {
  %zero = call i1 @try(i32 0, i32 3072, i64 1)
  %up = call i1 @try(i32 2, i32 2048, i64 2)
  %down = call i1 @try(i32 3, i32 1024, i64 1)
  %nearest = call i1 @try(i32 1, i32 0, i64 2)
  %a = and i1 %zero, %up
  %b = and i1 %down, %nearest
  %all = and i1 %a, %b
  %status = select i1 %all, i32 42, i32 1
  ret i32 %status
}

; CASE: address space 257 counts from fs, whose first word points to itself
define i32 @main() {
  %self = load ptr, ptr addrspace(257) null
  %field = getelementptr i8, ptr addrspace(257) null, i64 16
  %relative = atomicrmw add ptr addrspace(257) %field, i64 0 monotonic
  %constant = load i64, ptr addrspace(257) inttoptr (i64 16 to ptr addrspace(257))
  %plain = getelementptr i8, ptr %self, i64 16
  %absolute = load i64, ptr %plain
  %a = icmp eq i64 %relative, %absolute
  %b = icmp eq i64 %constant, %absolute
  %both = and i1 %a, %b
  %status = select i1 %both, i32 42, i32 1
  ret i32 %status
}

; CASE: va_arg takes from registers and then from the stack
define internal i32 @sum(i32 %pairs, ...) {
entry:
  %list = alloca [3 x ptr]
  call void @llvm.va_start.p0(ptr %list)
  br label %loop
loop:
  %left = phi i32 [ %pairs, %entry ], [ %fewer, %loop ]
  %total = phi i32 [ 0, %entry ], [ %more, %loop ]
  %integer = va_arg ptr %list, i32
  %real = va_arg ptr %list, double
  %converted = fptosi double %real to i32
  %pair = add i32 %integer, %converted
  %more = add i32 %total, %pair
  %fewer = sub i32 %left, 1
  %again = icmp ne i32 %fewer, 0
  br i1 %again, label %loop, label %done
done:
  %long = va_arg ptr %list, x86_fp80
  %last = fptosi x86_fp80 %long to i32
  %result = add i32 %more, %last
  ret i32 %result
}
define i32 @main() {
  %sum = call i32 (i32, ...) @sum(i32 9, i32 1, double 1.0, i32 2, double 1.0, i32 3, double 1.0, i32 1, double 2.0,
    i32 2, double 1.0, i32 5, double 1.0, i32 1, double 2.0, i32 1, double 3.0, i32 4, double 7.0,
    x86_fp80 0xK4000C000000000000000)
  ret i32 %sum
}

; CASE: prefix data lies before the entry, and prologue data runs
define internal i32 @marked() prefix i32 40 prologue [4 x i8] c"\EB\02\0F\0B" {
  ret i32 2
}
define i32 @main() {
  %prefix = load i32, ptr getelementptr (i32, ptr @marked, i64 -1)
  %result = call i32 @marked()
  %sum = add i32 %prefix, %result
  ret i32 %sum
}
