; Products. See float-formats.ll for the form of a number.
target triple = "aie2-none-unknown-elf"

%Number = type { i64, i32, i1 }

declare %Number @__stoa_unpack_float(i64, i32, i32) nounwind memory(none)
declare i64 @__stoa_round_float(i64, i32, i1, i32, i32) nounwind memory(none)

define internal i64 @multiply(i64 %x.bits, i64 %y.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %y = call %Number @__stoa_unpack_float(i64 %y.bits, i32 %fractionBits, i32 %bias)
  %y.significand = extractvalue %Number %y, 0
  %y.exponent = extractvalue %Number %y, 1
  %y.isNegative = extractvalue %Number %y, 2

  ; The upper 64 bits of the product, from halves. Those of a significand are too short for %middle to overflow.
  %x.high = lshr i64 %x.significand, 32
  %y.high = lshr i64 %y.significand, 32
  %x.low = and i64 %x.significand, u0x0FFFFFFFF
  %y.low = and i64 %y.significand, u0x0FFFFFFFF
  %lowLow = mul i64 %x.low, %y.low
  %lowHigh = mul i64 %x.low, %y.high
  %highLow = mul i64 %x.high, %y.low
  %highHigh = mul i64 %x.high, %y.high
  %lowCarry = lshr i64 %lowLow, 32
  %crossed = add i64 %lowHigh, %highLow
  %middle = add i64 %crossed, %lowCarry
  %middleCarry = lshr i64 %middle, 32
  %upper = add i64 %highHigh, %middleCarry
  %lower = or i64 %middle, %lowLow
  %lost = trunc i64 %lower to i32
  %isInexact = icmp ne i32 %lost, 0
  %sticky = zext i1 %isInexact to i64
  %significand = or i64 %upper, %sticky

  ; Zero times infinity is NaN.
  %isZero = icmp eq i64 %upper, 0
  %highest = call i32 @llvm.smax.i32(i32 %x.exponent, i32 %y.exponent)
  %isInfinite = icmp eq i32 %highest, 8192
  %isInvalid = and i1 %isZero, %isInfinite
  %exponents = add i32 %x.exponent, %y.exponent
  %scaled = add i32 %exponents, 64
  %exponent = select i1 %isInvalid, i32 65536, i32 %scaled
  %isNegative = xor i1 %x.isNegative, %y.isNegative
  %bits = call i64 @__stoa_round_float(i64 %significand, i32 %exponent, i1 %isNegative, i32 %fractionBits, i32 %bias)
  ret i64 %bits
}

define weak float @__mulsf3(float %x, float %y) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %y.narrow = bitcast float %y to i32
  %y.bits = zext i32 %y.narrow to i64
  %bits = call i64 @multiply(i64 %x.bits, i64 %y.bits, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak double @__muldf3(double %x, double %y) nounwind {
  %x.bits = bitcast double %x to i64
  %y.bits = bitcast double %y to i64
  %bits = call i64 @multiply(i64 %x.bits, i64 %y.bits, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}
