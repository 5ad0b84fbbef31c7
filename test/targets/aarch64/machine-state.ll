target triple = "aarch64-unknown-linux-gnu"
declare i32 @printf(ptr, ...)
@format = constant [13 x i8] c"%d %d %d %d\0A\00"

; CASE: the rounding mode agrees with the C library's
; RUN: -O0
; RUN: -O2
; STDOUT: 1 4194304 3 0
declare i32 @fegetround()
declare i32 @fesetround(i32)
define i32 @main() strictfp {
  %nearest = call i32 @llvm.get.rounding()
  call void @llvm.set.rounding(i32 2)
  %up = call i32 @fegetround()
  call i32 @fesetround(i32 8388608)
  %down = call i32 @llvm.get.rounding()
  call void @llvm.set.rounding(i32 0)
  %zero = call i32 @llvm.get.rounding()
  call i32 (ptr, ...) @printf(ptr @format, i32 %nearest, i32 %up, i32 %down, i32 %zero)
  ret i32 0
}

; CASE: the stack pointer, the frame's start, the counter and the cache
; RUN: -O0
; RUN: -O2
; STDOUT: 64 0 1 1
define i64 @start() noinline {
  call void @llvm.eh.unwind.init()
  %start = call ptr @llvm.eh.dwarf.cfa(i32 0)
  %number = ptrtoint ptr %start to i64
  ret i64 %number
}
define i32 @main() {
  %early = call i64 @llvm.readcyclecounter()
  %before = call i64 @llvm.read_register.i64(metadata !0)
  %lower = sub i64 %before, 64
  call void @llvm.write_register.i64(metadata !0, i64 %lower)
  %after = call i64 @llvm.read_volatile_register.i64(metadata !0)
  %start = call i64 @start()
  call void @llvm.clear_cache(ptr @main, ptr getelementptr (i8, ptr @main, i64 8))
  %late = call i64 @llvm.readcyclecounter()
  %moved = sub i64 %before, %after
  %gap = sub i64 %start, %after
  %counts = icmp ne i64 %early, 0
  %rises = icmp uge i64 %late, %early
  call i32 (ptr, ...) @printf(ptr @format, i64 %moved, i64 %gap, i1 zeroext %counts, i1 zeroext %rises)
  ret i32 0
}
!0 = !{!"sp"}

; CASE: a register that is allocated has no name
; COMPILE: -O0
define i64 @read() {
  %value = call i64 @llvm.read_register.i64(metadata !0) ; ERROR: the named register 'x5'
  ret i64 %value
}
!0 = !{!"x5"}

; CASE: the built-in longjmp
; COMPILE: -O0
define void @leave(ptr %buffer) {
  call void @llvm.eh.sjlj.longjmp(ptr %buffer) ; ERROR: llvm.eh.sjlj.longjmp
  unreachable
}
