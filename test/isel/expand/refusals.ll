; COMPILE: -O0

; CASE: a type test that guards something
define i1 @check(ptr %table) {
  %valid = call i1 @llvm.type.test(ptr %table, metadata !"class") ; ERROR: llvm.type.test
  ret i1 %valid
}
declare i1 @llvm.type.test(ptr, metadata)

; CASE: double-double
define ppc_fp128 @magnitude(ppc_fp128 %value) {
  %result = call ppc_fp128 @llvm.fabs.ppcf128(ppc_fp128 %value)
  ret ppc_fp128 %result
}
declare ppc_fp128 @llvm.fabs.ppcf128(ppc_fp128)
; ERROR: ppc_fp128
