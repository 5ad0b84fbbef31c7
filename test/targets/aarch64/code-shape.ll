; COMPILE: -O2 --verify-each
; INSPECT: llvm-objdump -d --no-show-raw-insn
target triple = "aarch64-unknown-linux-gnu"

; CASE: neighbours are loaded as a pair, and a product joins its sum
; CHECK: ldp
; CHECK: madd
define i64 @pair(ptr %p, i64 %n) {
  %q = getelementptr i8, ptr %p, i64 8
  %a = load i64, ptr %p
  %b = load i64, ptr %q
  %product = mul i64 %a, %b
  %sum = add i64 %product, %n
  ret i64 %sum
}

; CASE: volatile neighbours stay apart
; CHECK-NOT: stp
; CHECK: ret
define void @apart(ptr %p, i64 %n) {
  %q = getelementptr i8, ptr %p, i64 8
  store volatile i64 %n, ptr %p
  store volatile i64 %n, ptr %q
  ret void
}

; CASE: fields, masks and shifted operands
; CHECK: ubfx w0, w0, #3, #5
; CHECK: and x0, x0, #0xff00ff00ff00ff00
; CHECK: eor x0, x0, x1, lsr #7
define i32 @field(i32 %x) {
  %shifted = lshr i32 %x, 3
  %field = and i32 %shifted, 31
  ret i32 %field
}
define i64 @mask(i64 %x) {
  %masked = and i64 %x, -71777214294589696
  ret i64 %masked
}
define i64 @shifted(i64 %x, i64 %y) {
  %part = lshr i64 %y, 7
  %mixed = xor i64 %x, %part
  ret i64 %mixed
}

; CASE: a test of one bit joins its branch
; CHECK: {{tbn?z}} w0, #0x4
declare void @other()
define void @bit(i32 %x) {
  %bit = and i32 %x, 16
  %isClear = icmp eq i32 %bit, 0
  br i1 %isClear, label %done, label %call
call:
  call void @other()
  call void @other()
  br label %done
done:
  ret void
}

; CASE: a field is inserted by one instruction
; CHECK: bfi w0, w1, #4, #3
define i32 @insert(i32 %whole, i32 %field) {
  %cleared = and i32 %whole, -113
  %low = and i32 %field, 7
  %moved = shl i32 %low, 4
  %result = or i32 %cleared, %moved
  ret i32 %result
}
