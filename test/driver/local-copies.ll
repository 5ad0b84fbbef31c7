; A function that must be inlined need not exist anywhere else.
; RUN: -O0
; STATUS: 15
define available_externally i32 @triple(i32 %value) alwaysinline {
  %result = mul i32 %value, 3
  ret i32 %result
}

define available_externally i32 @abs(i32 %value) alwaysinline {
  %result = call i32 @abs(i32 %value)
  ret i32 %result
}

define i32 @main() {
  %five = call i32 @abs(i32 -5)
  %status = call i32 @triple(i32 %five)
  ret i32 %status
}
