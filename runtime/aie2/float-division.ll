; Quotients and remainders. See float-formats.ll for the form of a number.
target triple = "aie2-none-unknown-elf"

%Number = type { i64, i32, i1 }

declare %Number @__stoa_unpack_float(i64, i32, i32) nounwind memory(none)
declare i64 @__stoa_round_float(i64, i32, i1, i32, i32) nounwind memory(none)

; Long division, one bit a step, of which the first is the units. Gives the quotient, and twice the last remainder.
define internal { i64, i64 } @longDivision(i64 %dividend, i64 %divisor, i32 %steps) nounwind {
entry:
  br label %step

step:
  %left = phi i32 [ %steps, %entry ], [ %left.next, %step ]
  %quotient = phi i64 [ 0, %entry ], [ %quotient.next, %step ]
  %rest = phi i64 [ %dividend, %entry ], [ %rest.next, %step ]
  %fits = icmp uge i64 %rest, %divisor
  %taken = select i1 %fits, i64 %divisor, i64 0
  %reduced = sub i64 %rest, %taken
  %rest.next = shl i64 %reduced, 1
  %digit = zext i1 %fits to i64
  %doubled = shl i64 %quotient, 1
  %quotient.next = or i64 %doubled, %digit
  %left.next = sub i32 %left, 1
  %isDone = icmp eq i32 %left.next, 0
  br i1 %isDone, label %done, label %step

done:
  %first = insertvalue { i64, i64 } poison, i64 %quotient.next, 0
  %both = insertvalue { i64, i64 } %first, i64 %rest.next, 1
  ret { i64, i64 } %both
}

define internal i64 @divide(i64 %x.bits, i64 %y.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %y = call %Number @__stoa_unpack_float(i64 %y.bits, i32 %fractionBits, i32 %bias)
  %y.significand = extractvalue %Number %y, 0
  %y.exponent = extractvalue %Number %y, 1
  %y.isNegative = extractvalue %Number %y, 2

  ; The first digit may be 0. Then come the hidden one, the fraction, and two bits to round by.
  %places = add i32 %fractionBits, 3
  %steps = add i32 %places, 1
  %division = call { i64, i64 } @longDivision(i64 %x.significand, i64 %y.significand, i32 %steps)
  %quotient = extractvalue { i64, i64 } %division, 0
  %rest = extractvalue { i64, i64 } %division, 1
  %isInexact = icmp ne i64 %rest, 0
  %sticky = zext i1 %isInexact to i64
  %significand = or i64 %quotient, %sticky

  ; Two zeros or two infinities give NaN.
  %gap = sub i32 %x.exponent, %y.exponent
  %isLevel = icmp eq i32 %gap, 0
  %distance = call i32 @llvm.abs.i32(i32 %x.exponent, i1 false)
  %isSpecial = icmp eq i32 %distance, 8192
  %isUndefined = and i1 %isLevel, %isSpecial
  %y.isNan = icmp eq i32 %y.exponent, 65536
  %isInvalid = or i1 %isUndefined, %y.isNan
  %scaled = sub i32 %gap, %places
  %exponent = select i1 %isInvalid, i32 65536, i32 %scaled
  %isNegative = xor i1 %x.isNegative, %y.isNegative
  %bits = call i64 @__stoa_round_float(i64 %significand, i32 %exponent, i1 %isNegative, i32 %fractionBits, i32 %bias)
  ret i64 %bits
}

; The result is exact, and has the sign of the dividend.
define internal i64 @remainder(i64 %x.bits, i64 %y.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
entry:
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  %y = call %Number @__stoa_unpack_float(i64 %y.bits, i32 %fractionBits, i32 %bias)
  %y.significand = extractvalue %Number %y, 0
  %y.exponent = extractvalue %Number %y, 1
  %y.isNegative = extractvalue %Number %y, 2
  %x.isNotFinite = icmp sge i32 %x.exponent, 8192
  %y.isZero = icmp eq i32 %y.exponent, -8192
  %y.isNan = icmp eq i32 %y.exponent, 65536
  %y.isInvalid = or i1 %y.isZero, %y.isNan
  %isInvalid = or i1 %x.isNotFinite, %y.isInvalid
  br i1 %isInvalid, label %round, label %compare

compare:
  %gap = sub i32 %x.exponent, %y.exponent
  %isSmaller = icmp slt i32 %gap, 0
  br i1 %isSmaller, label %round, label %reduce

reduce:
  %steps = add i32 %gap, 1
  %division = call { i64, i64 } @longDivision(i64 %x.significand, i64 %y.significand, i32 %steps)
  %twiceRest = extractvalue { i64, i64 } %division, 1
  %halved = sub i32 %y.exponent, 1
  br label %round

round:
  %significand = phi i64 [ 0, %entry ], [ %x.significand, %compare ], [ %twiceRest, %reduce ]
  %exponent = phi i32 [ 65536, %entry ], [ %x.exponent, %compare ], [ %halved, %reduce ]
  %bits = call i64 @__stoa_round_float(i64 %significand, i32 %exponent, i1 %x.isNegative, i32 %fractionBits, i32 %bias)
  ret i64 %bits
}

define weak float @__divsf3(float %x, float %y) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %y.narrow = bitcast float %y to i32
  %y.bits = zext i32 %y.narrow to i64
  %bits = call i64 @divide(i64 %x.bits, i64 %y.bits, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak double @__divdf3(double %x, double %y) nounwind {
  %x.bits = bitcast double %x to i64
  %y.bits = bitcast double %y to i64
  %bits = call i64 @divide(i64 %x.bits, i64 %y.bits, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}

define weak float @fmodf(float %x, float %y) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %y.narrow = bitcast float %y to i32
  %y.bits = zext i32 %y.narrow to i64
  %bits = call i64 @remainder(i64 %x.bits, i64 %y.bits, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak double @fmod(double %x, double %y) nounwind {
  %x.bits = bitcast double %x to i64
  %y.bits = bitcast double %y to i64
  %bits = call i64 @remainder(i64 %x.bits, i64 %y.bits, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}
