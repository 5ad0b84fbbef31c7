; Sums and differences. See float-formats.ll for the form of a number.
target triple = "aie2-none-unknown-elf"

%Number = type { i64, i32, i1 }

declare %Number @__stoa_unpack_float(i64, i32, i32) nounwind memory(none)
declare i64 @__stoa_round_float(i64, i32, i1, i32, i32) nounwind memory(none)

define internal i64 @add(i64 %x.bits, i64 %y.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %y = call %Number @__stoa_unpack_float(i64 %y.bits, i32 %fractionBits, i32 %bias)
  %y.significand = extractvalue %Number %y, 0
  %y.exponent = extractvalue %Number %y, 1
  %y.isNegative = extractvalue %Number %y, 2

  %isHigher = icmp sgt i32 %x.exponent, %y.exponent
  %isLevel = icmp eq i32 %x.exponent, %y.exponent
  %hasMore = icmp ugt i64 %x.significand, %y.significand
  %isLarger = select i1 %isLevel, i1 %hasMore, i1 %isHigher
  %large = select i1 %isLarger, i64 %x.significand, i64 %y.significand
  %small = select i1 %isLarger, i64 %y.significand, i64 %x.significand
  %large.exponent = select i1 %isLarger, i32 %x.exponent, i32 %y.exponent
  %small.exponent = select i1 %isLarger, i32 %y.exponent, i32 %x.exponent
  %large.isNegative = select i1 %isLarger, i1 %x.isNegative, i1 %y.isNegative

  ; Even a double has nine spare bits, so bits are lost only when the gap is too wide for much to cancel.
  %gap = sub i32 %large.exponent, %small.exponent
  %shift.narrow = call i32 @llvm.umin.i32(i32 %gap, i32 63)
  %shift = zext i32 %shift.narrow to i64
  %shifted = lshr i64 %small, %shift
  %restored = shl i64 %shifted, %shift
  %isInexact = icmp ne i64 %restored, %small
  %sticky = zext i1 %isInexact to i64
  %aligned = or i64 %shifted, %sticky

  %signsDiffer = xor i1 %x.isNegative, %y.isNegative
  %sum = add i64 %large, %aligned
  %difference = sub i64 %large, %aligned
  %significand = select i1 %signsDiffer, i64 %difference, i64 %sum

  ; Only two negative zeros make a negative one, and infinities that cancel make NaN.
  %isZero = icmp eq i64 %significand, 0
  %bothNegative = and i1 %x.isNegative, %y.isNegative
  %isNegative = select i1 %isZero, i1 %bothNegative, i1 %large.isNegative
  %isInfinite = icmp eq i32 %large.exponent, 8192
  %isInvalid = and i1 %isZero, %isInfinite
  %exponent = select i1 %isInvalid, i32 65536, i32 %large.exponent
  %bits = call i64 @__stoa_round_float(i64 %significand, i32 %exponent, i1 %isNegative, i32 %fractionBits, i32 %bias)
  ret i64 %bits
}

define weak float @__addsf3(float %x, float %y) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %y.narrow = bitcast float %y to i32
  %y.bits = zext i32 %y.narrow to i64
  %bits = call i64 @add(i64 %x.bits, i64 %y.bits, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak double @__adddf3(double %x, double %y) nounwind {
  %x.bits = bitcast double %x to i64
  %y.bits = bitcast double %y to i64
  %bits = call i64 @add(i64 %x.bits, i64 %y.bits, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}

define weak float @__subsf3(float %x, float %y) nounwind {
  %negated = fneg float %y
  %result = call float @__addsf3(float %x, float %negated)
  ret float %result
}

define weak double @__subdf3(double %x, double %y) nounwind {
  %negated = fneg double %y
  %result = call double @__adddf3(double %x, double %negated)
  ret double %result
}
