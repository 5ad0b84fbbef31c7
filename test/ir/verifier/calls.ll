; Faults in calls, attributes, intrinsics and inline assembly.
; COMPILE: -O0

; CASE: argument type
define void @f(i32 %x, ptr %p) {
  call void (i64) %p(i32 %x) ; ERROR: 'i32', not 'i64'
  ret void
}

; CASE: missing argument
define void @f(i32 %x, ptr %p) {
  call void (i32, ...) %p() ; ERROR: passes 0
  ret void
}

; CASE: attribute on the wrong type
define void @f(i32 %x, ptr %p) {
  call void %p(i32 byval(i32) %x) ; ERROR: a value with 'byval' must be a pointer
  ret void
}

; CASE: attribute on a variadic argument
define void @f(i32 %x, ptr %p) {
  call void (...) %p(ptr zeroext %p) ; ERROR: a value with 'zeroext'
  ret void
}

; CASE: attribute in the wrong place
declare void @g(i32 noreturn) ; ERROR: 'noreturn' does not apply to a parameter

; CASE: both extensions
declare void @g(i8 zeroext signext) ; ERROR: cannot be combined

; CASE: two struct returns
declare void @g(ptr sret(i8), ptr sret(i8)) ; ERROR: only one parameter may have 'sret'

; CASE: token parameter
declare void @g(token) ; ERROR: only an intrinsic

; CASE: musttail before other work
define void @f(i32 %x, ptr %p) {
  musttail call void %p(i32 %x, ptr %p) ; ERROR: 'ret' must follow
  store i32 0, ptr %p
  ret void
}

; CASE: musttail of another type
define void @f(i32 %x, ptr %p) {
  musttail call void %p() ; ERROR: the callee of a 'musttail' call
  ret void
}

; CASE: intrinsic of the wrong type
declare i32 @llvm.sqrt.i32(i32)
define void @f(i32 %x, ptr %p) {
  %r = call i32 @llvm.sqrt.i32(i32 %x) ; ERROR: cannot have type
  ret void
}

; CASE: variable immediate
declare i8 @llvm.abs.i8(i8, i1)
define void @f(i1 %x) {
  %r = call i8 @llvm.abs.i8(i8 1, i1 %x) ; ERROR: argument 2 of @llvm.abs.i8 must be a constant
  ret void
}

; CASE: swap of one byte
declare i8 @llvm.bswap.i8(i8)
define void @f(i32 %x, ptr %p) {
  %r = call i8 @llvm.bswap.i8(i8 1) ; ERROR: even number of bytes
  ret void
}

; CASE: va_start without variadic arguments
declare void @llvm.va_start.p0(ptr)
define void @f(i32 %x, ptr %p) {
  call void @llvm.va_start.p0(ptr %p) ; ERROR: variadic function
  ret void
}

; CASE: address of an intrinsic
declare void @llvm.trap()
define void @f(i32 %x, ptr %p) {
  store ptr @llvm.trap, ptr %p ; ERROR: has no address
  ret void
}

; CASE: assembly without its input
define void @f(i32 %x, ptr %p) {
  call void asm "", "r"() ; ERROR: need 1 argument
  ret void
}

; CASE: assembly without its output
define void @f(i32 %x, ptr %p) {
  %r = call i32 asm "", ""() ; ERROR: 0 direct outputs
  ret void
}

; CASE: indirect constraint without a type
define void @f(i32 %x, ptr %p) {
  call void asm "", "=*m"(ptr %p) ; ERROR: elementtype
  ret void
}

; CASE: immarg on an ordinary call
define void @f(ptr %p) {
  call void %p(i32 immarg 1) ; ERROR: only a call of an intrinsic
  ret void
}
