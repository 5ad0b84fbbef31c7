; COMPILE: -O0
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"

; CASE: code model
; ERROR: the code model 'large'
!llvm.module.flags = !{!0}
!0 = !{i32 1, !"Code Model", i32 4}

; CASE: code model of one variable
; ERROR: the code model 'large' of @far
@far = external dso_local global i32, code_model "large"

; CASE: protection of another target
; ERROR: the module flag 'branch-target-enforcement'
!llvm.module.flags = !{!0}
!0 = !{i32 8, !"branch-target-enforcement", i32 1}

; CASE: calling convention
; ERROR: the calling convention 'win64cc'
define win64cc void @f() {
  ret void
}

; CASE: a tail call whose arguments the epilogue would overwrite
; ERROR: 'musttail' with the calling convention 'preserve_mostcc'
define preserve_mostcc void @f(i32 %x) {
  musttail call preserve_mostcc void @f(i32 1)
  ret void
}

; CASE: narrow pointer
; ERROR: a 32-bit pointer, in address space 270
define void @f(ptr %from, ptr %to) {
  %narrow = load ptr addrspace(270), ptr %from
  store ptr addrspace(270) %narrow, ptr %to
  ret void
}

; CASE: library call on a segment
; ERROR: address space 256
define void @f(ptr addrspace(256) %to) {
  store atomic i256 0, ptr addrspace(256) %to seq_cst, align 32
  ret void
}

; CASE: allocatable register
; ERROR: the named register 'rbx'
define i64 @f() {
  %value = call i64 @llvm.read_register.i64(metadata !0)
  ret i64 %value
}
!0 = !{!"rbx"}
