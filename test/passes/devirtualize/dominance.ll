; B overrides A's function, so only a test for B decides a call.
@a = constant [1 x ptr] [ptr @ofA], !type !0, !vcall_visibility !2
@b = constant [1 x ptr] [ptr @ofB], !type !0, !type !1, !vcall_visibility !2
!0 = !{i64 0, !"A"}
!1 = !{i64 0, !"B"}
!2 = !{i64 1}
declare i32 @ofA(ptr)
declare i32 @ofB(ptr)
declare i1 @llvm.type.test(ptr, metadata)
declare i1 @llvm.public.type.test(ptr, metadata)
declare {ptr, i1} @llvm.type.checked.load(ptr, i32, metadata)
declare ptr @llvm.launder.invariant.group.p0(ptr)
declare void @llvm.assume(i1)

; CASE: only the assumptions that dominate a call count
; STOA: opt -passes=wholeprogramdevirt -verify-each -S
; CHECK: %before = call i32 %function(
; CHECK: %under = call i32 @ofB(
; CHECK: %beside = call i32 %function(
; CHECK: %after = call i32 %function(
define void @f(ptr %object, i1 %choice) {
  %vtable = load ptr, ptr %object
  %isA = call i1 @llvm.type.test(ptr %vtable, metadata !"A")
  %isB = call i1 @llvm.type.test(ptr %vtable, metadata !"B")
  %function = load ptr, ptr %vtable
  br i1 %choice, label %left, label %right
left:
  %before = call i32 %function(ptr %object)
  call void @llvm.assume(i1 %isB)
  call void @llvm.assume(i1 %isA)
  %under = call i32 %function(ptr %object)
  br label %join
right:
  call void @llvm.assume(i1 %isA)
  %beside = call i32 %function(ptr %object)
  br label %join
join:
  %after = call i32 %function(ptr %object)
  ret void
}

; CASE: an inlined call comes under the test of its caller, unless the pointer was laundered
; STOA: opt -passes=wholeprogramdevirt,default<O2> -verify-each -S
; CHECK: @caller(
; CHECK: call i32 @ofB(
; CHECK: call i32 @ofB(
; CHECK: launder
; CHECK: call i32 %
; CHECK-NOT: type.test
define internal void @callee(ptr %object) {
  %vtable = load ptr, ptr %object, !invariant.group !{}
  %isA = call i1 @llvm.type.test(ptr %vtable, metadata !"A")
  call void @llvm.assume(i1 %isA)
  %function = load ptr, ptr %vtable
  call i32 %function(ptr %object)
  ret void
}
define void @caller(ptr %object) {
  %vtable = load ptr, ptr %object, !invariant.group !{}
  %pair = call {ptr, i1} @llvm.type.checked.load(ptr %vtable, i32 0, metadata !"B")
  %function = extractvalue {ptr, i1} %pair, 0
  call i32 %function(ptr %object)
  call void @callee(ptr %object)
  %fresh = call ptr @llvm.launder.invariant.group.p0(ptr %object)
  call void @callee(ptr %fresh)
  ret void
}

; CASE: a public test needs whole-program visibility
; STOA: opt -passes=wholeprogramdevirt -S
; CHECK: call i32 %function(
define void @f(ptr %vtable) {
  %isB = call i1 @llvm.public.type.test(ptr %vtable, metadata !"B")
  call void @llvm.assume(i1 %isB)
  %function = load ptr, ptr %vtable
  call i32 %function(ptr null)
  ret void
}

; CASE: a check goes with the last call that it guards
; STOA: opt -passes=wholeprogramdevirt -verify-each -S
; CHECK: @decided(
; CHECK: br i1 true
; CHECK: call i32 @ofB(
; CHECK: @escaping(
; CHECK: br i1 %passes
define void @decided(ptr %vtable) {
  %pair = call {ptr, i1} @llvm.type.checked.load(ptr %vtable, i32 0, metadata !"B")
  %passes = extractvalue {ptr, i1} %pair, 1
  br i1 %passes, label %good, label %bad
good:
  %function = extractvalue {ptr, i1} %pair, 0
  call i32 %function(ptr null)
  ret void
bad:
  ret void
}
define ptr @escaping(ptr %vtable) {
  %pair = call {ptr, i1} @llvm.type.checked.load(ptr %vtable, i32 0, metadata !"B")
  %passes = extractvalue {ptr, i1} %pair, 1
  br i1 %passes, label %good, label %bad
good:
  %function = extractvalue {ptr, i1} %pair, 0
  call i32 %function(ptr null)
  ret ptr %function
bad:
  ret ptr null
}
