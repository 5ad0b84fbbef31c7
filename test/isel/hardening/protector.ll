; The guard is the module's own on every target, and a failed check ends the program with status 42.
; RUN: -O0
; RUN: -O2
; RUN: -O2 --mtriple=aarch64-linux-gnu
@__stack_chk_guard = global ptr inttoptr (i64 305419896 to ptr)
@length = global i64 0

declare void @_exit(i32)
declare ptr @memset(ptr, i32, i64)

define void @__stack_chk_fail() {
  call void @_exit(i32 42)
  unreachable
}

define void @fill(ptr %buffer, i64 %length) noinline optnone {
  call ptr @memset(ptr %buffer, i32 65, i64 %length)
  ret void
}

define i32 @leave(i32 %status) noinline optnone {
  call void @_exit(i32 %status)
  unreachable
}

!llvm.module.flags = !{!0}
!0 = !{i32 1, !"stack-protector-guard", !"global"}

; CASE: large arrays, small arrays and address-taken locals lie in that order below the guard
; STATUS: 7
define i32 @main() sspstrong {
  %taken = alloca i64
  %small = alloca [4 x i8]
  %aligned = alloca [64 x i8], align 64
  %large = alloca [200 x i8]
  call void @fill(ptr %taken, i64 8)
  call void @fill(ptr %small, i64 4)
  call void @fill(ptr %aligned, i64 64)
  call void @fill(ptr %large, i64 200)
  %first = icmp ult ptr %taken, %small
  %second = icmp ult ptr %small, %large
  %third = icmp ult ptr %small, %aligned
  %both = and i1 %first, %second
  %all = and i1 %both, %third
  %status = select i1 %all, i32 7, i32 1
  ret i32 %status
}

; CASE: one byte too many is caught before a tail call
; STATUS: 42
define i32 @main() ssp {
  %buffer = alloca [8 x i8]
  call void @fill(ptr %buffer, i64 9)
  %status = musttail call i32 @next()
  ret i32 %status
}

define i32 @next() noinline optnone {
  %status = call i32 @leave(i32 1)
  ret i32 %status
}

; CASE: and before a throw
; STATUS: 42
define i32 @main() ssp {
  %buffer = alloca [8 x i8]
  call void @fill(ptr %buffer, i64 9)
  call i32 @leave(i32 1) noreturn
  unreachable
}

; CASE: the caller of an inlined function takes on its level
; STATUS: 42
define internal void @inlined() alwaysinline sspstrong {
  %buffer = alloca [2 x i32], align 8
  call void @fill(ptr %buffer, i64 9)
  ret void
}

define i32 @main() ssp {
  call void @inlined()
  ret i32 1
}

; CASE: IR may make its own check with the intrinsics
; STATUS: 9
declare ptr @llvm.stackguard()
declare void @llvm.stackprotector(ptr, ptr)

define i32 @main() {
  %other = alloca i64
  %slot = alloca ptr
  call void @fill(ptr %other, i64 8)
  %guard = call ptr @llvm.stackguard()
  call void @llvm.stackprotector(ptr %guard, ptr %slot)
  %copy = load volatile i64, ptr %slot
  %isGuard = icmp eq i64 %copy, 305419896
  %isAbove = icmp ugt ptr %slot, %other
  %both = and i1 %isGuard, %isAbove
  %status = select i1 %both, i32 9, i32 1
  ret i32 %status
}
