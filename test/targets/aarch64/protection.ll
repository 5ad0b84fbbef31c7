target triple = "aarch64-linux-gnu"

; CASE: a checked tail call from a leaf that signs with the second key
; STOA: compile -O2 -S -o -
; CHECK: f:
; CHECK: .cfi_b_key_frame
; CHECK-NOT: bti
; CHECK: pacibsp
; CHECK: .cfi_negate_ra_state
; CHECK: autibsp
; CHECK: .cfi_negate_ra_state
; CHECK: ldur w9, [x16, #-4]
; CHECK: brk #0x8230
; CHECK: br x16
define void @f(ptr %p) "branch-target-enforcement" "sign-return-address"="all" "sign-return-address-key"="b_key" {
  tail call void %p() [ "kcfi"(i32 1) ]
  ret void
}

; CASE: Thumb has no checks
; STOA: compile --mtriple=thumbv8m.main-none-eabi -o %t
; ERROR: the operand bundle 'kcfi'
define void @f(ptr %p) {
  call void %p() [ "kcfi"(i32 1) ]
  ret void
}
