; Each case has one variable, `x`. Where it changed in code that is now gone, its older value must not live on.
declare void @use(i32)
declare void @escape(ptr)

!llvm.module.flags = !{!0}
!llvm.dbg.cu = !{!1}
!0 = !{i32 2, !"Debug Info Version", i32 3}
!1 = distinct !DICompileUnit(language: DW_LANG_C11, file: !2, emissionKind: FullDebug)
!2 = !DIFile(filename: "a.c", directory: "/")
!3 = distinct !DISubprogram(name: "f", scope: !2, file: !2, type: !4, spFlags: DISPFlagDefinition, unit: !1)
!4 = !DISubroutineType(types: !{})
!5 = !DILocalVariable(name: "x", scope: !3, file: !2, type: !6)
!6 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!7 = !DILocation(line: 7, scope: !3)
!8 = !DILocation(line: 8, scope: !3)

; CASE: an empty block that is bypassed
; STOA: opt -passes=simplifycfg -S -o -
; CHECK: #dbg_value(i32 poison
; CHECK: call void @use(i32 2)
define void @f(i1 %c) !dbg !3 {
  #dbg_value(i32 0, !5, !DIExpression(), !7)
  br i1 %c, label %set, label %call
set:
  #dbg_value(i32 1, !5, !DIExpression(), !7)
  br label %join
call:
  call void @use(i32 1)
  br label %join
join:
  call void @use(i32 2)
  ret void
}

; CASE: speculated code has no line, and its assignment may not have happened
; STOA: opt -passes=simplifycfg -S -o -
; CHECK: mul i32 %a, %a
; CHECK-NOT: !dbg
; CHECK: #dbg_value(i32 poison
; CHECK: select
define i32 @f(i1 %c, i32 %a) !dbg !3 {
entry:
  br i1 %c, label %set, label %join
set:
  %square = mul i32 %a, %a, !dbg !8
  #dbg_value(i32 %square, !5, !DIExpression(), !7)
  br label %join
join:
  %result = phi i32 [ %square, %set ], [ 5, %entry ]
  ret i32 %result
}

; CASE: merged calls have line 0
; STOA: opt -passes=simplifycfg -S -o -
; CHECK: call void @use(i32 1), !dbg
; CHECK: !DILocation(line: 0
define void @f(i1 %c) !dbg !3 {
  br i1 %c, label %left, label %right
left:
  call void @use(i32 1), !dbg !7
  ret void
right:
  call void @use(i32 1), !dbg !8
  ret void
}

; CASE: dead casts and offsets become an expression
; STOA: opt -passes=dce -S -o -
; CHECK: #dbg_value(i8 %a, !{{\d+}}, !DIExpression(DW_OP_constu, 255, DW_OP_and, DW_OP_constu, 3, DW_OP_minus, DW_OP_stack_value)
define void @f(i8 %a) !dbg !3 {
  %wide = zext i8 %a to i32
  %less = add i32 %wide, -3
  #dbg_value(i32 %less, !5, !DIExpression(), !7)
  ret void
}

; CASE: a dead store ends what the slot says
; STOA: opt -passes=dse -S -o -
; CHECK: #dbg_value(ptr %x, !{{\d+}}, !DIExpression(DW_OP_deref)
; CHECK: call void @escape
; CHECK-NOT: store
; CHECK: #dbg_value(ptr poison
define void @f() !dbg !3 {
  %x = alloca i32
  #dbg_declare(ptr %x, !5, !DIExpression(), !7)
  call void @escape(ptr %x)
  store i32 1, ptr %x
  ret void
}

; CASE: the caller's assignments precede an inlined body
; STOA: opt -passes=always-inline -S -o -
; CHECK: define void @f
; CHECK: #dbg_value(i32 4
; CHECK: call void @use(i32 1)
define void @f(i1 %c) !dbg !3 {
  #dbg_value(i32 4, !5, !DIExpression(), !7)
  call void @g(i1 %c), !dbg !7
  ret void
}
define void @g(i1 %c) alwaysinline {
  call void @use(i32 1)
  br i1 %c, label %more, label %done
more:
  call void @use(i32 2)
  br label %done
done:
  ret void
}

; CASE: a deleted loop
; STOA: opt -passes=loop-deletion -S -o -
; CHECK: #dbg_value(i32 0
; CHECK: #dbg_value(i32 poison
; CHECK-NOT: phi
define void @f() !dbg !3 {
entry:
  #dbg_value(i32 0, !5, !DIExpression(), !7)
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %next = add i32 %i, 1
  #dbg_value(i32 %next, !5, !DIExpression(), !7)
  %more = icmp ult i32 %next, 1000
  br i1 %more, label %loop, label %done
done:
  ret void
}

; CASE: stores that wait to be merged
; STOA: opt -passes=memcpyopt -S -o -
; CHECK: #dbg_value(ptr poison
; CHECK: call void @llvm.memset
; CHECK: #dbg_value(ptr %x, {{.*}}DW_OP_deref
define void @f() !dbg !3 {
  %x = alloca i32
  #dbg_declare(ptr %x, !5, !DIExpression(), !7)
  %second = getelementptr i8, ptr %x, i64 1
  %third = getelementptr i8, ptr %x, i64 2
  %fourth = getelementptr i8, ptr %x, i64 3
  store i8 0, ptr %x
  store i8 0, ptr %second
  store i8 0, ptr %third
  store i8 0, ptr %fourth
  call void @escape(ptr %x)
  ret void
}

; CASE: a loop whose stores are made before it
; STOA: opt -passes=loop-idiom -S -o -
; CHECK: call void @llvm.memset
; CHECK: #dbg_value(ptr poison
; CHECK: call void @escape
; CHECK: #dbg_value(ptr %x, {{.*}}DW_OP_deref
define void @f() !dbg !3 {
entry:
  %x = alloca i32
  #dbg_declare(ptr %x, !5, !DIExpression(), !7)
  br label %loop
loop:
  %index = phi i64 [ 0, %entry ], [ %next, %loop ]
  %place = getelementptr inbounds i8, ptr %x, i64 %index
  store i8 0, ptr %place
  %next = add nuw nsw i64 %index, 1
  %done = icmp eq i64 %next, 4
  br i1 %done, label %exit, label %loop
exit:
  call void @escape(ptr %x)
  ret void
}
