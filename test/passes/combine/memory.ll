; STOA: opt -passes=instcombine -verify-each -S -o -
@text = constant { i8, [3 x i16], ptr } { i8 1, [3 x i16] [i16 2, i16 772, i16 5], ptr @bytes }
@replaceable = weak constant i32 7

define i32 @bytes() {
  %p = getelementptr i8, ptr @text, i64 2
  %v = load i32, ptr %p
  ret i32 %v
}

; CASE: big endian
; CHECK: ret i32 131844
target datalayout = "E"

; CASE: little endian
; CHECK: ret i32 50593794

; CHECK: @kept(
; CHECK: load i32, ptr @replaceable
; CHECK: load volatile i8, ptr @text
; CHECK: call i32 @bytes()
define i32 @kept() {
  %a = load i32, ptr @replaceable
  %b = load volatile i8, ptr @text
  %f = load ptr, ptr getelementptr (i8, ptr @text, i64 8)
  %c = call i32 %f()
  ret i32 %a
}

; CHECK: @transfers(
; CHECK: load i32, ptr %q, align 1
; CHECK: ptr %p, align 4
; CHECK: store i16 257, ptr %q, align 1
; CHECK: @llvm.memcpy.p0.p0.i64(ptr %p, ptr %q, i64 4, i1 true)
; CHECK: @llvm.memcpy.p0.p0.i64({{.*}} @text, i64 %n
; CHECK: ret i64 13
define i64 @transfers(ptr %p, ptr %q, i64 %n) {
  call void @llvm.memcpy.p0.p0.i64(ptr align 4 %p, ptr %q, i64 4, i1 false)
  call void @llvm.memset.p0.i64(ptr %q, i8 1, i64 2, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr %p, ptr %q, i64 4, i1 true)
  call void @llvm.memmove.p0.p0.i64(ptr %p, ptr @text, i64 %n, i1 false)
  %size = call i64 @llvm.objectsize.i64.p0(ptr getelementptr (i8, ptr @text, i64 3), i1 false, i1 true, i1 false)
  ret i64 %size
}
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
declare i64 @llvm.objectsize.i64.p0(ptr, i1, i1, i1)
