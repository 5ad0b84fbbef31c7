; STOA: opt -passes=memcpyopt -verify-each -S -o -
@table = constant [4 x i32] [i32 1, i32 2, i32 3, i32 4], align 4
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
declare void @change(ptr captures(none))
declare void @look(ptr readonly captures(none)) memory(argmem: read)
declare void @keep(ptr)

; CHECK: @into_result
; CHECK-NOT: memcpy
; CHECK: ret void
define void @into_result(ptr noalias writable dead_on_unwind sret([40 x i8]) align 8 %result) {
  %a = alloca [32 x i8], align 8
  call void @change(ptr %a)
  store i64 1, ptr %result
  %payload = getelementptr i8, ptr %result, i64 8
  call void @llvm.memcpy.p0.p0.i64(ptr %payload, ptr %a, i64 32, i1 false)
  ret void
}

; CHECK: @move
; CHECK-NOT: memcpy
; CHECK: ret void
define void @move() {
  %a = alloca [32 x i8]
  %b = alloca [32 x i8]
  call void @change(ptr %a)
  call void @llvm.memcpy.p0.p0.i64(ptr %b, ptr %a, i64 32, i1 false)
  call void @keep(ptr %b)
  ret void
}

; CHECK: @both_live
; CHECK: call void @llvm.memcpy
define void @both_live() {
  %a = alloca [32 x i8]
  %b = alloca [32 x i8]
  call void @change(ptr %a)
  call void @llvm.memcpy.p0.p0.i64(ptr %b, ptr %a, i64 32, i1 false)
  call void @change(ptr %b)
  call void @look(ptr %a)
  ret void
}

; CHECK: @seen_on_unwind
; CHECK: call void @llvm.memcpy
define void @seen_on_unwind(ptr noalias writable sret([32 x i8]) %result) {
  %a = alloca [32 x i8], align 1
  call void @change(ptr %a)
  call void @llvm.memcpy.p0.p0.i64(ptr %result, ptr %a, i64 32, i1 false)
  ret void
}

; CHECK: @read_only
; CHECK: call void @look(ptr %p)
; CHECK: getelementptr i32, ptr @table, i64 %i
define i32 @read_only(ptr %p, i64 %i) {
  %a = alloca [32 x i8], align 1
  %b = alloca [4 x i32], align 4
  call void @llvm.memcpy.p0.p0.i64(ptr %b, ptr align 4 @table, i64 16, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr %a, ptr %p, i64 32, i1 false)
  call void @look(ptr %a)
  %element = getelementptr i32, ptr %b, i64 %i
  %v = load i32, ptr %element
  ret i32 %v
}

; CHECK: @forwarded
; CHECK: @llvm.memcpy.p0.p0.i64(ptr align 1 %r, ptr align 1 %p, i64 16
; CHECK: @llvm.memset.p0.i64(ptr align 1 %r, i8 9, i64 8
; CHECK: @llvm.memcpy.p0.p0.i64(ptr align 1 %r, ptr align 1 %q, i64 64
define void @forwarded(ptr noalias %p, ptr noalias %q, ptr noalias %r) {
  call void @llvm.memcpy.p0.p0.i64(ptr %q, ptr %p, i64 32, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr %r, ptr %q, i64 16, i1 false)
  call void @llvm.memset.p0.i64(ptr %q, i8 9, i64 32, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr %r, ptr %q, i64 8, i1 false)
  call void @llvm.memmove.p0.p0.i64(ptr %r, ptr %q, i64 64, i1 false)
  ret void
}

; CHECK: @formed
; CHECK: @llvm.memset.p0.i64(ptr align 1 %p, i8 0, i64 4
; CHECK: @llvm.memmove.p0.p0.i64(ptr align 1 %q, ptr align 1 %p, i64 100
define void @formed(ptr %p, ptr %q) {
  %p1 = getelementptr i8, ptr %p, i64 1
  %p2 = getelementptr i8, ptr %p, i64 2
  %p3 = getelementptr i8, ptr %p, i64 3
  store i8 0, ptr %p1
  store i8 0, ptr %p
  store i8 0, ptr %p2
  store i8 0, ptr %p3
  %v = load [100 x i8], ptr %p
  store [100 x i8] %v, ptr %q
  ret void
}
