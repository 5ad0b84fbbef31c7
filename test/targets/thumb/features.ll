; COMPILE: -O0 --mattr=+cdecp5
; INSPECT: llvm-objdump -d --mattr=+cdecp5
; CHECK: cx1 p5, r0, #0x3
target triple = "thumbv8m.main-none-eabi"
declare i32 @llvm.arm.cde.cx1(i32, i32)

define i32 @f() "target-features"="+dsp" {
  %value = call i32 @llvm.arm.cde.cx1(i32 5, i32 3)
  ret i32 %value
}
