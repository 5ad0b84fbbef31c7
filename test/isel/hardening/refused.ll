; COMPILE: -O2

; CASE: a function that would be inlined away
; ERROR: the function attribute 'sanitize_alloc_token' is not supported
define internal void @inlined() alwaysinline sanitize_alloc_token {
  ret void
}

define void @caller() {
  call void @inlined()
  ret void
}

; CASE: a target feature
; ERROR: the target feature '+retpoline-indirect-calls' is not supported
define internal void @unused() "target-features"="+sse2,+retpoline-indirect-calls" {
  ret void
}

; CASE: a tagged variable
; ERROR: 'sanitize_memtag' on @tagged is not supported
@tagged = global i32 0, sanitize_memtag

; CASE: a guard in a system register
; ERROR: the value 'sysreg' of the module flag 'stack-protector-guard' is not supported
define void @guarded() sspreq {
  ret void
}
!llvm.module.flags = !{!0}
!0 = !{i32 1, !"stack-protector-guard", !"sysreg"}

; CASE: SafeStack without a run-time library
; ERROR: on this target, the function attribute 'safestack' is not supported
target triple = "thumbv8m.main-none-eabi"
define void @f() safestack {
  ret void
}
