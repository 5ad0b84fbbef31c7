@g = global i32 0, !dbg !11
define i32 @f(i32 %a) !dbg !3 {
  %slot = alloca i32, !DIAssignID !8
    #dbg_assign(i32 poison, !5, !DIExpression(), !8, ptr %slot, !DIExpression(DW_OP_plus_uconst, 4), !7)
    #dbg_declare(ptr %slot, !5, !DIExpression(), !7)
    #dbg_declare_value(i32 %a, !5, !DIExpression(), !7)
    #dbg_value(i32 %sum, !5, !DIExpression(DW_OP_LLVM_fragment, 0, 16), !7)
  %sum = add i32 %a, 1, !dbg !7
  br label %next, !dbg !DILocation(line: 0, scope: !3)
next:
    #dbg_label(!9, !7)
    #dbg_value(!DIArgList(i32 %a, i32 7, i32 %sum), !5, !DIExpression(DW_OP_LLVM_arg, 0, DW_OP_LLVM_arg, 2, DW_OP_plus, DW_OP_stack_value), !7)
    #dbg_value(!DIArgList(), !5, !DIExpression(DW_OP_constu, 1, DW_OP_stack_value), !7)
    #dbg_value(!{}, !5, !DIExpression(), !10)
    #dbg_value(ptr @g, !5, !DIExpression(DW_OP_deref), !DILocation(line: 3, column: 1, scope: !3))
  ret i32 %sum, !dbg !10
}
!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2}
!0 = distinct !DICompileUnit(language: DW_LANG_C11, file: !1, emissionKind: FullDebug, globals: !{!11})
!1 = !DIFile(filename: "a.c", directory: "/")
!2 = !{i32 2, !"Debug Info Version", i32 3}
!3 = distinct !DISubprogram(name: "f", file: !1, type: !4, isLocal: true, isOptimized: true, virtuality: DW_VIRTUALITY_virtual, unit: !0)
!4 = !DISubroutineType(types: !{null})
!5 = !DILocalVariable(name: "a", arg: 1, scope: !3, type: !6)
!6 = !DIBasicType(name: "int", size: 32, encoding: DW_ATE_signed)
!7 = !DILocation(line: 4294967295, column: 65535, scope: !3)
!8 = distinct !DIAssignID()
!9 = !DILabel(scope: !3, name: "next", file: !1, line: 2)
!10 = distinct !DILocation(scope: !3, line: 2)
!11 = !DIGlobalVariableExpression(var: !12, expr: !DIExpression())
!12 = distinct !DIGlobalVariable(name: "g", scope: !0, type: !6)
