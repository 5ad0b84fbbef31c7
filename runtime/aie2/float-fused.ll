; x * y + z with one rounding. See float-formats.ll for the form of a number.
target triple = "aie2-none-unknown-elf"

%Number = type { i64, i32, i1 }

declare %Number @__stoa_unpack_float(i64, i32, i32) nounwind memory(none)
declare i64 @__stoa_round_float(i64, i32, i1, i32, i32) nounwind memory(none)

; The last bit of the result says whether any was lost.
define internal i128 @shiftDown(i128 %value, i32 %places) nounwind noinline {
  %limited = call i32 @llvm.umin.i32(i32 %places, i32 127)
  %shift = zext i32 %limited to i128
  %kept = lshr i128 %value, %shift
  %restored = shl i128 %kept, %shift
  %isInexact = icmp ne i128 %restored, %value
  %sticky = zext i1 %isInexact to i128
  %result = or i128 %kept, %sticky
  ret i128 %result
}

; For finite numbers, of which x and y are not zero.
define internal i64 @fuse(i64 %x.bits, i64 %y.bits, i64 %z.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %x.wide = zext i64 %x.significand to i128
  %y = call %Number @__stoa_unpack_float(i64 %y.bits, i32 %fractionBits, i32 %bias)
  %y.significand = extractvalue %Number %y, 0
  %y.exponent = extractvalue %Number %y, 1
  %y.isNegative = extractvalue %Number %y, 2
  %y.wide = zext i64 %y.significand to i128
  %z = call %Number @__stoa_unpack_float(i64 %z.bits, i32 %fractionBits, i32 %bias)
  %z.significand = extractvalue %Number %z, 0
  %z.exponent = extractvalue %Number %z, 1
  %z.isNegative = extractvalue %Number %z, 2
  %z.wide = zext i64 %z.significand to i128

  %product = mul i128 %x.wide, %y.wide
  %product.exponent = add i32 %x.exponent, %y.exponent
  %product.isNegative = xor i1 %x.isNegative, %y.isNegative
  %addend = shl i128 %z.wide, 61
  %addend.exponent = sub i32 %z.exponent, 61
  %exponent = call i32 @llvm.smax.i32(i32 %product.exponent, i32 %addend.exponent)
  %product.places = sub i32 %exponent, %product.exponent
  %addend.places = sub i32 %exponent, %addend.exponent
  %left = call i128 @shiftDown(i128 %product, i32 %product.places)
  %right = call i128 @shiftDown(i128 %addend, i32 %addend.places)

  %signsDiffer = xor i1 %product.isNegative, %z.isNegative
  %negated = sub i128 0, %right
  %signed = select i1 %signsDiffer, i128 %negated, i128 %right
  %sum = add i128 %left, %signed
  %changesSign = icmp slt i128 %sum, 0
  %isNonzero = icmp ne i128 %sum, 0
  %sign = xor i1 %product.isNegative, %changesSign
  %isNegative = and i1 %sign, %isNonzero
  %magnitude = call i128 @llvm.abs.i128(i128 %sum, i1 false)

  %zeros.wide = call i128 @llvm.ctlz.i128(i128 %magnitude, i1 false)
  %zeros = trunc i128 %zeros.wide to i32
  %excess = call i32 @llvm.usub.sat.i32(i32 64, i32 %zeros)
  %short = call i128 @shiftDown(i128 %magnitude, i32 %excess)
  %significand = trunc i128 %short to i64
  %scale = add i32 %exponent, %excess
  %bits = call i64 @__stoa_round_float(i64 %significand, i32 %scale, i1 %isNegative, i32 %fractionBits, i32 %bias)
  ret i64 %bits
}

; In the classes, 408 is any finite number but zero, and 504 is any finite one.
define weak float @fmaf(float %x, float %y, float %z) nounwind "no-builtins" {
entry:
  %x.isPlain = call i1 @llvm.is.fpclass.f32(float %x, i32 408)
  %y.isPlain = call i1 @llvm.is.fpclass.f32(float %y, i32 408)
  %isPlain = and i1 %x.isPlain, %y.isPlain
  br i1 %isPlain, label %plain, label %exact

exact:
  %product = fmul float %x, %y
  %sum = fadd float %product, %z
  ret float %sum

plain:
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %y.narrow = bitcast float %y to i32
  %y.bits = zext i32 %y.narrow to i64
  %z.narrow = bitcast float %z to i32
  %z.bits = zext i32 %z.narrow to i64
  %bits = call i64 @fuse(i64 %x.bits, i64 %y.bits, i64 %z.bits, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %fused = bitcast i32 %narrow to float
  %z.isFinite = call i1 @llvm.is.fpclass.f32(float %z, i32 504)
  %result = select i1 %z.isFinite, float %fused, float %z
  ret float %result
}

define weak double @fma(double %x, double %y, double %z) nounwind "no-builtins" {
entry:
  %x.isPlain = call i1 @llvm.is.fpclass.f64(double %x, i32 408)
  %y.isPlain = call i1 @llvm.is.fpclass.f64(double %y, i32 408)
  %isPlain = and i1 %x.isPlain, %y.isPlain
  br i1 %isPlain, label %plain, label %exact

exact:
  %product = fmul double %x, %y
  %sum = fadd double %product, %z
  ret double %sum

plain:
  %x.bits = bitcast double %x to i64
  %y.bits = bitcast double %y to i64
  %z.bits = bitcast double %z to i64
  %bits = call i64 @fuse(i64 %x.bits, i64 %y.bits, i64 %z.bits, i32 52, i32 1023)
  %fused = bitcast i64 %bits to double
  %z.isFinite = call i1 @llvm.is.fpclass.f64(double %z, i32 504)
  %result = select i1 %z.isFinite, double %fused, double %z
  ret double %result
}
