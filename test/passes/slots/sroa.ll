; CASE: promotion and splitting
; STOA: opt -passes=sroa -verify-each -S -o -
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.lifetime.start.p0(ptr)

; CHECK: @dead_phi
; CHECK-NOT: = phi
; CHECK: ret i32 3
define i32 @dead_phi(i1 %c) {
entry:
  %x = alloca i32
  store i32 1, ptr %x
  br i1 %c, label %then, label %join
then:
  store i32 2, ptr %x
  br label %join
join:
  store i32 3, ptr %x
  br label %done
done:
  %v = load i32, ptr %x
  ret i32 %v
}

; CHECK: @series
; CHECK-NOT: alloca
; CHECK-NOT: inttoptr
; CHECK: ret ptr %p
define ptr @series(ptr %p) {
  %b = alloca [40 x i8]
  %c = alloca [40 x i8]
  %a = alloca [40 x i8]
  %address = alloca ptr
  store ptr %a, ptr %address
  %base = load ptr, ptr %address
  %in = getelementptr { i64, ptr }, ptr %base, i64 0, i32 1
  store { ptr, i32 } zeroinitializer, ptr %in
  store ptr %p, ptr %in
  call void @llvm.memcpy.p0.p0.i64(ptr %b, ptr %a, i64 40, i1 false)
  call void @llvm.memcpy.p0.p0.i64(ptr %c, ptr %b, i64 40, i1 false)
  %out = getelementptr i8, ptr %c, i64 8
  %v = load ptr, ptr %out
  ret ptr %v
}

; CHECK: @long_rest
; CHECK: alloca [92 x i8]
; CHECK: call void @llvm.lifetime.start
; CHECK: store i32 7, ptr %q
define void @long_rest(ptr %p, ptr %q) {
  %a = alloca [96 x i8]
  call void @llvm.lifetime.start.p0(ptr %a)
  call void @llvm.memcpy.p0.p0.i64(ptr %a, ptr %p, i64 96, i1 false)
  store i32 7, ptr %a
  call void @llvm.memcpy.p0.p0.i64(ptr %q, ptr %a, i64 96, i1 false)
  ret void
}

; CHECK: @poison_neighbour
; CHECK-NOT: poison
; CHECK: ret i16
define i16 @poison_neighbour() {
  %a = alloca i16
  store i8 5, ptr %a
  %high = getelementptr i8, ptr %a, i64 1
  store i8 poison, ptr %high
  %v = load i16, ptr %a
  ret i16 %v
}

; CHECK: @choice
; CHECK-NOT: alloca
; CHECK: ret i32
define i32 @choice(i1 %c, ptr %p) {
entry:
  %a = alloca i32
  store i32 1, ptr %a
  br i1 %c, label %then, label %join
then:
  br label %join
join:
  %address = phi ptr [ %a, %entry ], [ %p, %then ]
  %v = load i32, ptr %address
  ret i32 %v
}

; CHECK: @kept
; CHECK: %chosen = alloca
; CHECK: %volatile = alloca
; CHECK: %indexed = alloca
define i32 @kept(i1 %c, ptr %p, i64 %i) {
  %chosen = alloca i32
  %volatile = alloca i32
  %indexed = alloca [4 x i32]
  store i32 1, ptr %chosen
  %address = select i1 %c, ptr %chosen, ptr %p
  %v = load i32, ptr %address
  store volatile i32 %v, ptr %volatile
  %element = getelementptr i32, ptr %indexed, i64 %i
  store i32 %v, ptr %element
  %w = load i32, ptr %indexed
  ret i32 %w
}

; CASE: big endian
; STOA: opt -passes=sroa -verify-each -S -o -
target datalayout = "E-p:32:32"
; CHECK: ret i8 1
define i8 @first_byte() {
  %a = alloca i32
  store i32 16909060, ptr %a
  %v = load i8, ptr %a
  ret i8 %v
}

; CASE: variables stay visible
; STOA: opt -passes=sroa -verify-each -S -o -
; CHECK-NOT: #dbg_declare
; CHECK: #dbg_value(i32 %x, {{!\d+}}, !DIExpression(DW_OP_LLVM_fragment, 32, 32)
; CHECK-NOT: #dbg_declare
; CHECK: ret i32 %x
define i32 @pair(i32 %x) !dbg !3 {
  %a = alloca [2 x i32]
    #dbg_declare(ptr %a, !4, !DIExpression(), !6)
  %second = getelementptr i8, ptr %a, i64 4
  store i32 %x, ptr %second
  %v = load i32, ptr %second
  ret i32 %v
}
!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2}
!0 = distinct !DICompileUnit(language: DW_LANG_C11, file: !1, emissionKind: FullDebug)
!1 = !DIFile(filename: "pair.c", directory: "/")
!2 = !{i32 2, !"Debug Info Version", i32 3}
!3 = distinct !DISubprogram(name: "pair", file: !1, spFlags: DISPFlagDefinition, unit: !0)
!4 = !DILocalVariable(name: "a", scope: !3, type: !5)
!5 = !DIBasicType(name: "long", size: 64, encoding: DW_ATE_signed)
!6 = !DILocation(line: 1, scope: !3)
