; Takes IEEE 754 numbers apart and rounds them back together, for all the other floating-point routines.
;
; Program memory is small, so one routine serves every format. A format is its number of fraction bits and its bias:
; (10, 15) for half, (23, 127) for float and (52, 1023) for double. Encodings travel zero-extended in an i64.
;
; A number is significand * 2^exponent. Zero, infinity and NaN get exponents so far out that ordinary underflow and
; overflow settle most special cases:
;
;   zero      -8192, and a significand of 0
;   infinity   8192
;   NaN       65536; from 32768 up, a result is NaN
target triple = "aie2-none-unknown-elf"

; The significand, whose leading one is bit 61; the exponent; and whether the sign is negative.
%Number = type { i64, i32, i1 }

define weak %Number @__stoa_unpack_float(i64 %bits, i32 %fractionBits, i32 %bias) nounwind memory(none) {
  %width = zext i32 %fractionBits to i64
  %head.wide = lshr i64 %bits, %width
  %head = trunc i64 %head.wide to i32
  %twiceBias = shl i32 %bias, 1
  %allOnes = or i32 %twiceBias, 1
  %field = and i32 %head, %allOnes
  %isNegative = icmp ugt i32 %head, %allOnes

  ; Put the fraction below bit 61. A subnormal has no hidden one, and the scale of field 1.
  %headBits = sub i64 64, %width
  %fraction.top = shl i64 %bits, %headBits
  %fraction = lshr i64 %fraction.top, 3
  %isSubnormal = icmp eq i32 %field, 0
  %hidden = select i1 %isSubnormal, i64 0, i64 u0x2000000000000000
  %whole = or i64 %fraction, %hidden
  %scale = select i1 %isSubnormal, i32 1, i32 %field

  %zeros = call i64 @llvm.ctlz.i64(i64 %whole, i1 false)
  %lift = sub i64 %zeros, 2
  %significand = shl i64 %whole, %lift
  %lift.narrow = trunc i64 %lift to i32
  %unbiased = sub i32 %scale, %bias
  %lifted = sub i32 %unbiased, %lift.narrow
  %finite = sub i32 %lifted, 61

  %hasNoFraction = icmp eq i64 %fraction.top, 0
  %isSpecial = icmp eq i32 %field, %allOnes
  %isZero = and i1 %isSubnormal, %hasNoFraction
  %special = select i1 %hasNoFraction, i32 8192, i32 65536
  %ordinary = select i1 %isZero, i32 -8192, i32 %finite
  %exponent = select i1 %isSpecial, i32 %special, i32 %ordinary

  %first = insertvalue %Number poison, i64 %significand, 0
  %second = insertvalue %Number %first, i32 %exponent, 1
  %number = insertvalue %Number %second, i1 %isNegative, 2
  ret %Number %number
}

; Rounds to nearest, with ties to even. The leading one may be anywhere. An inexact significand must have two bits more
; than the format keeps, and its last bit set. Every NaN comes out quiet and without a payload.
define weak i64 @__stoa_round_float(i64 %significand, i32 %exponent, i1 %isNegative, i32 %fractionBits, i32 %bias) nounwind memory(none) {
entry:
  %width = zext i32 %fractionBits to i64
  %twiceBias = shl i32 %bias, 1
  %allOnes = or i32 %twiceBias, 1
  %isNan = icmp sge i32 %exponent, 32768
  br i1 %isNan, label %nan, label %number

number:
  %isZero = icmp eq i64 %significand, 0
  br i1 %isZero, label %assemble, label %normalize

normalize:
  %zeros = call i64 @llvm.ctlz.i64(i64 %significand, i1 true)
  %top = shl i64 %significand, %zeros
  %zeros.narrow = trunc i64 %zeros to i32
  %leadingBit = sub i32 63, %zeros.narrow
  %power = add i32 %exponent, %leadingBit
  %field = add i32 %power, %bias
  %overflows = icmp sge i32 %field, %allOnes
  br i1 %overflows, label %assemble, label %place

place:
  ; Below field 1 the scale stays, and more bits go. %half is the position of the first bit that does.
  %scale = call i32 @llvm.smax.i32(i32 %field, i32 1)
  %deficit = sub i32 %scale, %field
  %normalHalf = sub i32 62, %fractionBits
  %half = add i32 %normalHalf, %deficit
  %vanishes = icmp ugt i32 %half, 63
  br i1 %vanishes, label %assemble, label %round

round:
  %half.wide = zext i32 %half to i64
  %withHalf = lshr i64 %top, %half.wide
  %kept = lshr i64 %withHalf, 1
  %keptBits = sub i64 63, %half.wide
  %dropped = shl i64 %top, %keptBits
  %odd = and i64 %kept, 1
  %tieBroken = or i64 %dropped, %odd
  %goesUp = icmp ugt i64 %tieBroken, u0x8000000000000000
  %increment = zext i1 %goesUp to i64
  %rounded = add i64 %kept, %increment
  ; The hidden one adds itself to the field. So does a carry out of the fraction, even as far as infinity.
  %fieldBelow = sub i32 %scale, 1
  br label %assemble

nan:
  %quietPosition = sub i64 %width, 1
  %quiet = shl i64 1, %quietPosition
  br label %assemble

assemble:
  %upper = phi i32 [ 0, %number ], [ %allOnes, %normalize ], [ 0, %place ], [ %fieldBelow, %round ], [ %allOnes, %nan ]
  %lower = phi i64 [ 0, %number ], [ 0, %normalize ], [ 0, %place ], [ %rounded, %round ], [ %quiet, %nan ]
  %signBit = add i32 %allOnes, 1
  %sign = select i1 %isNegative, i32 %signBit, i32 0
  %head = or i32 %upper, %sign
  %head.wide = zext i32 %head to i64
  %placed = shl i64 %head.wide, %width
  %bits = add i64 %placed, %lower
  ret i64 %bits
}
