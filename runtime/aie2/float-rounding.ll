; Rounding to an integer. A float goes through double, which holds it and its result exactly.
target triple = "aie2-none-unknown-elf"

; From 2^52 up, a double has no bits below its point. Adding that much rounds them away, to even.
define weak double @roundeven(double %x) nounwind "no-builtins" {
  %magnitude = call double @llvm.fabs.f64(double %x)
  %hasFraction = fcmp olt double %magnitude, 0x4330000000000000
  %raised = fadd double %magnitude, 0x4330000000000000
  %lowered = fsub double %raised, 0x4330000000000000
  %whole = select i1 %hasFraction, double %lowered, double %magnitude
  %result = call double @llvm.copysign.f64(double %whole, double %x)
  ret double %result
}

define weak double @floor(double %x) nounwind "no-builtins" {
  %nearest = call double @roundeven(double %x)
  %isAbove = fcmp ogt double %nearest, %x
  %below = fsub double %nearest, 1.0
  %result = select i1 %isAbove, double %below, double %nearest
  ret double %result
}

define weak double @ceil(double %x) nounwind "no-builtins" {
  %negated = fneg double %x
  %floor = call double @floor(double %negated)
  %result = fneg double %floor
  ret double %result
}

define weak double @trunc(double %x) nounwind "no-builtins" {
  %magnitude = call double @llvm.fabs.f64(double %x)
  %whole = call double @floor(double %magnitude)
  %result = call double @llvm.copysign.f64(double %whole, double %x)
  ret double %result
}

; The constant is the double below one half, so that only a tie is rounded up to the next integer.
define weak double @round(double %x) nounwind "no-builtins" {
  %half = call double @llvm.copysign.f64(double 0x3FDFFFFFFFFFFFFF, double %x)
  %further = fadd double %x, %half
  %result = call double @trunc(double %further)
  ret double %result
}

define weak double @rint(double %x) nounwind "no-builtins" {
  %result = call double @roundeven(double %x)
  ret double %result
}

define weak double @nearbyint(double %x) nounwind "no-builtins" {
  %result = call double @roundeven(double %x)
  ret double %result
}

define weak float @roundevenf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @roundeven(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}

define weak float @floorf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @floor(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}

define weak float @ceilf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @ceil(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}

define weak float @truncf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @trunc(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}

define weak float @roundf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @round(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}

define weak float @rintf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @rint(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}

define weak float @nearbyintf(float %x) nounwind "no-builtins" {
  %wide = fpext float %x to double
  %whole = call double @nearbyint(double %wide)
  %result = fptrunc double %whole to float
  ret float %result
}
