; Square roots, digit by digit. See float-formats.ll for the form of a number.
target triple = "aie2-none-unknown-elf"

%Number = type { i64, i32, i1 }

declare %Number @__stoa_unpack_float(i64, i32, i32) nounwind memory(none)
declare i64 @__stoa_round_float(i64, i32, i1, i32, i32) nounwind memory(none)

define internal i64 @squareRoot(i64 %x.bits, i32 %fractionBits, i32 %bias) nounwind noinline {
entry:
  %x = call %Number @__stoa_unpack_float(i64 %x.bits, i32 %fractionBits, i32 %bias)
  %x.significand = extractvalue %Number %x, 0
  %x.exponent = extractvalue %Number %x, 1
  %x.isNegative = extractvalue %Number %x, 2
  ; An odd exponent gives a factor of two to the significand.
  %odd = and i32 %x.exponent, 1
  %odd.wide = zext i32 %odd to i64
  %radicand = shl i64 %x.significand, %odd.wide
  %steps = add i32 %fractionBits, 4
  br label %step

step:
  ; The bits read so far are root^2 + rest. A further digit of 1 adds 4 * root + 1 to the square.
  %left = phi i32 [ %steps, %entry ], [ %left.next, %step ]
  %unread = phi i64 [ %radicand, %entry ], [ %unread.next, %step ]
  %root = phi i64 [ 0, %entry ], [ %root.next, %step ]
  %rest = phi i64 [ 0, %entry ], [ %rest.next, %step ]
  %extended = call i64 @llvm.fshl.i64(i64 %rest, i64 %unread, i64 2)
  %unread.next = shl i64 %unread, 2
  %quadrupled = shl i64 %root, 2
  %growth = or i64 %quadrupled, 1
  %fits = icmp uge i64 %extended, %growth
  %taken = select i1 %fits, i64 %growth, i64 0
  %rest.next = sub i64 %extended, %taken
  %digit = zext i1 %fits to i64
  %doubled = shl i64 %root, 1
  %root.next = or i64 %doubled, %digit
  %left.next = sub i32 %left, 1
  %isDone = icmp eq i32 %left.next, 0
  br i1 %isDone, label %round, label %step

round:
  %isInexact = icmp ne i64 %rest.next, 0
  %sticky = zext i1 %isInexact to i64
  %significand = or i64 %root.next, %sticky
  ; 32 steps would give the integer root.
  %halved = ashr i32 %x.exponent, 1
  %missing = sub i32 32, %steps
  %scaled = add i32 %halved, %missing
  %isNonzero = icmp ne i64 %x.significand, 0
  %isBelowZero = and i1 %x.isNegative, %isNonzero
  %isNan = icmp eq i32 %x.exponent, 65536
  %isInvalid = or i1 %isBelowZero, %isNan
  %exponent = select i1 %isInvalid, i32 65536, i32 %scaled
  %bits = call i64 @__stoa_round_float(i64 %significand, i32 %exponent, i1 %x.isNegative, i32 %fractionBits, i32 %bias)
  ret i64 %bits
}

define weak float @sqrtf(float %x) nounwind {
  %x.narrow = bitcast float %x to i32
  %x.bits = zext i32 %x.narrow to i64
  %bits = call i64 @squareRoot(i64 %x.bits, i32 23, i32 127)
  %narrow = trunc i64 %bits to i32
  %result = bitcast i32 %narrow to float
  ret float %result
}

define weak double @sqrt(double %x) nounwind {
  %x.bits = bitcast double %x to i64
  %bits = call i64 @squareRoot(i64 %x.bits, i32 52, i32 1023)
  %result = bitcast i64 %bits to double
  ret double %result
}
