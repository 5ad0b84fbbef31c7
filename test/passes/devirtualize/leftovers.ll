; Type intrinsics that reach code generation with no knowledge of the whole program.
declare i1 @llvm.type.test(ptr, metadata)
declare {ptr, i1} @llvm.type.checked.load(ptr, i32, metadata)
declare void @llvm.assume(i1)

; CASE: those that guard nothing vanish
; RUN: -O0
; RUN: -O2
; STATUS: 7
@vtable = global [2 x ptr] [ptr null, ptr @seven]
define i32 @seven() {
  ret i32 7
}
define i32 @main(i32 %count) {
  %isOdd = trunc i32 %count to i1
  %isA = call i1 @llvm.type.test(ptr @vtable, metadata !"A")
  %isB = call i1 @llvm.type.test(ptr @vtable, metadata !"B")
  %isEither = select i1 %isOdd, i1 %isA, i1 %isB
  call void @llvm.assume(i1 %isEither)
  %pair = call {ptr, i1} @llvm.type.checked.load(ptr @vtable, i32 8, metadata !"A")
  %unused = extractvalue {ptr, i1} %pair, 1
  %function = extractvalue {ptr, i1} %pair, 0
  %result = call i32 %function()
  ret i32 %result
}

; CASE: a test that is assumed and also used is refused
; COMPILE: -O0
; ERROR: the intrinsic @llvm.type.test
define i1 @f(ptr %vtable) {
  %isA = call i1 @llvm.type.test(ptr %vtable, metadata !"A")
  call void @llvm.assume(i1 %isA)
  ret i1 %isA
}

; CASE: a check that is used is refused
; COMPILE: -O2
; ERROR: the intrinsic @llvm.type.checked.load
define i1 @f(ptr %vtable) {
  %pair = call {ptr, i1} @llvm.type.checked.load(ptr %vtable, i32 0, metadata !"A")
  %passes = extractvalue {ptr, i1} %pair, 1
  ret i1 %passes
}
