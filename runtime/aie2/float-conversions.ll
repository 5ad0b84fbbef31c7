; Conversions among formats, and to and from integers. See float-formats.ll for the form of a number.
target triple = "aie2-none-unknown-elf"

%Number = type { i64, i32, i1 }

declare %Number @__stoa_unpack_float(i64, i32, i32) nounwind memory(none)
declare i64 @__stoa_round_float(i64, i32, i1, i32, i32) nounwind memory(none)

; Between formats

define internal i64 @convert(i64 %x.bits, i32 %fractionBits, i32 %bias, i32 %newFractionBits, i32 %newBias) nounwind noinline {
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %bits = call i64 @__stoa_round_float(i64 %x.significand, i32 %x.exponent, i1 %x.isNegative, i32 %newFractionBits, i32 %newBias)
  ret i64 %bits
}

define weak float @__extendhfsf2(half %x) nounwind {
  %x.narrow = bitcast half %x to i16
  %x.bits = zext i16 %x.narrow to i64
  %bits = call i64 @convert(i64 %x.bits, i32 10, i32 15, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak double @__extendhfdf2(half %x) nounwind {
  %x.narrow = bitcast half %x to i16
  %x.bits = zext i16 %x.narrow to i64
  %bits = call i64 @convert(i64 %x.bits, i32 10, i32 15, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}

define weak double @__extendsfdf2(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %bits = call i64 @convert(i64 %x.bits, i32 23, i32 127, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}

define weak half @__truncsfhf2(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %bits = call i64 @convert(i64 %x.bits, i32 23, i32 127, i32 10, i32 15)
  %narrow = trunc i64 %bits to i16
  %result = bitcast i16 %narrow to half
  ret half %result
}

define weak half @__truncdfhf2(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %bits = call i64 @convert(i64 %x.bits, i32 52, i32 1023, i32 10, i32 15)
  %narrow = trunc i64 %bits to i16
  %result = bitcast i16 %narrow to half
  ret half %result
}

define weak float @__truncdfsf2(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %bits = call i64 @convert(i64 %x.bits, i32 52, i32 1023, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

; To integers

; Rounds toward zero. A number out of range may give anything, so signed and unsigned results need no telling apart.
define internal i64 @toInteger(i64 %x.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %top = shl i64 %x.significand, 2
  %places = sub i32 2, %x.exponent
  %isBelowOne = icmp ugt i32 %places, 63
  %shift = zext i32 %places to i64
  %shifted = lshr i64 %top, %shift
  %magnitude = select i1 %isBelowOne, i64 0, i64 %shifted
  %negated = sub i64 0, %magnitude
  %integer = select i1 %x.isNegative, i64 %negated, i64 %magnitude
  ret i64 %integer
}

define weak i64 @__fixsfdi(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 23, i32 127)
  ret i64 %integer
}

define weak i64 @__fixunssfdi(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 23, i32 127)
  ret i64 %integer
}

define weak i32 @__fixsfsi(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 23, i32 127)
  %result = trunc i64 %integer to i32
  ret i32 %result
}

define weak i32 @__fixunssfsi(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 23, i32 127)
  %result = trunc i64 %integer to i32
  ret i32 %result
}

define weak i64 @__fixdfdi(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 52, i32 1023)
  ret i64 %integer
}

define weak i64 @__fixunsdfdi(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 52, i32 1023)
  ret i64 %integer
}

define weak i32 @__fixdfsi(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 52, i32 1023)
  %result = trunc i64 %integer to i32
  ret i32 %result
}

define weak i32 @__fixunsdfsi(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %integer = call i64 @toInteger(i64 %x.bits, i32 52, i32 1023)
  %result = trunc i64 %integer to i32
  ret i32 %result
}

; From integers

define weak float @__floatundisf(i64 %integer) nounwind {
  %bits = call i64 @__stoa_round_float(i64 %integer, i32 0, i1 false, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak float @__floatdisf(i64 %integer) nounwind {
  %isNegative = icmp slt i64 %integer, 0
  %magnitude = call i64 @llvm.abs.i64(i64 %integer, i1 false)
  %bits = call i64 @__stoa_round_float(i64 %magnitude, i32 0, i1 %isNegative, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak float @__floatunsisf(i32 %integer) nounwind {
  %wide = zext i32 %integer to i64
  %result = call float @__floatundisf(i64 %wide)
  ret float %result
}

define weak float @__floatsisf(i32 %integer) nounwind {
  %wide = sext i32 %integer to i64
  %result = call float @__floatdisf(i64 %wide)
  ret float %result
}

define weak double @__floatundidf(i64 %integer) nounwind {
  %bits = call i64 @__stoa_round_float(i64 %integer, i32 0, i1 false, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}

define weak double @__floatdidf(i64 %integer) nounwind {
  %isNegative = icmp slt i64 %integer, 0
  %magnitude = call i64 @llvm.abs.i64(i64 %integer, i1 false)
  %bits = call i64 @__stoa_round_float(i64 %magnitude, i32 0, i1 %isNegative, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}

define weak double @__floatunsidf(i32 %integer) nounwind {
  %wide = zext i32 %integer to i64
  %result = call double @__floatundidf(i64 %wide)
  ret double %result
}

define weak double @__floatsidf(i32 %integer) nounwind {
  %wide = sext i32 %integer to i64
  %result = call double @__floatdidf(i64 %wide)
  ret double %result
}
