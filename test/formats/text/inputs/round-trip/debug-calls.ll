; The form that debug records had before LLVM 19.
define void @f(i32 %a, ptr %p) !dbg !3 {
  call void @llvm.dbg.declare(metadata ptr %p, metadata !4, metadata !DIExpression()), !dbg !5
  tail call void @llvm.dbg.value(metadata !DIArgList(i32 %a, i32 1), metadata !4, metadata !DIExpression(DW_OP_LLVM_arg, 0, DW_OP_LLVM_arg, 1, DW_OP_plus)) nounwind, !dbg !5
  tail call void @f(i32 %a, ptr %p), !dbg !5
  call void @llvm.dbg.assign(metadata i32 %a, metadata !4, metadata !DIExpression(), metadata !7, metadata ptr %p, metadata !DIExpression()), !dbg !5
  call void @llvm.dbg.label(metadata !6), !dbg !5
  ret void
}
declare void @llvm.dbg.declare(metadata, metadata, metadata)
declare void @llvm.dbg.value(metadata, metadata, metadata)
declare void @llvm.dbg.assign(metadata, metadata, metadata, metadata, metadata, metadata)
declare void @llvm.dbg.label(metadata)
!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2}
!0 = distinct !DICompileUnit(language: DW_LANG_C11, file: !1)
!1 = !DIFile(filename: "a.c", directory: "/")
!2 = !{i32 2, !"Debug Info Version", i32 3}
!3 = distinct !DISubprogram(name: "f", file: !1, spFlags: DISPFlagDefinition, unit: !0)
!4 = !DILocalVariable(name: "a", scope: !3)
!5 = !DILocation(line: 1, scope: !3)
!6 = !DILabel(scope: !3, name: "next", file: !1, line: 2)
!7 = distinct !DIAssignID()
