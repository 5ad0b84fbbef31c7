; Division and remainder of 64-bit integers. Dividing by zero gives some number, and does not hang.
target triple = "aie2-none-unknown-elf"

; Long division that starts with the leading ones lined up, so it takes one step for each bit of the quotient.
define internal { i64, i64 } @divide(i64 %dividend, i64 %divisor) nounwind noinline {
entry:
  %goesInto = icmp ule i64 %divisor, %dividend
  br i1 %goesInto, label %align, label %done

align:
  ; Setting the last bit changes the count only for zero, where the shift would be too long.
  %divisor.nonzero = or i64 %divisor, 1
  %dividend.nonzero = or i64 %dividend, 1
  %divisor.zeros = call i64 @llvm.ctlz.i64(i64 %divisor.nonzero, i1 true)
  %dividend.zeros = call i64 @llvm.ctlz.i64(i64 %dividend.nonzero, i1 true)
  %gap = sub i64 %divisor.zeros, %dividend.zeros
  %aligned = shl i64 %divisor, %gap
  %gap.narrow = trunc i64 %gap to i32
  %steps = add i32 %gap.narrow, 1
  br label %step

step:
  %left = phi i32 [ %steps, %align ], [ %left.next, %step ]
  %multiple = phi i64 [ %aligned, %align ], [ %multiple.next, %step ]
  %digits = phi i64 [ 0, %align ], [ %digits.next, %step ]
  %rest = phi i64 [ %dividend, %align ], [ %rest.next, %step ]
  %fits = icmp uge i64 %rest, %multiple
  %reduced = sub i64 %rest, %multiple
  %rest.next = select i1 %fits, i64 %reduced, i64 %rest
  %digit = zext i1 %fits to i64
  %doubled = shl i64 %digits, 1
  %digits.next = or i64 %doubled, %digit
  %multiple.next = lshr i64 %multiple, 1
  %left.next = sub i32 %left, 1
  %isDone = icmp eq i32 %left.next, 0
  br i1 %isDone, label %done, label %step

done:
  %quotient = phi i64 [ 0, %entry ], [ %digits.next, %step ]
  %remainder = phi i64 [ %dividend, %entry ], [ %rest.next, %step ]
  %first = insertvalue { i64, i64 } poison, i64 %quotient, 0
  %both = insertvalue { i64, i64 } %first, i64 %remainder, 1
  ret { i64, i64 } %both
}

define weak i64 @__udivdi3(i64 %dividend, i64 %divisor) nounwind {
  %both = call { i64, i64 } @divide(i64 %dividend, i64 %divisor)
  %quotient = extractvalue { i64, i64 } %both, 0
  ret i64 %quotient
}

define weak i64 @__divdi3(i64 %dividend, i64 %divisor) nounwind {
  %dividend.magnitude = call i64 @llvm.abs.i64(i64 %dividend, i1 false)
  %divisor.magnitude = call i64 @llvm.abs.i64(i64 %divisor, i1 false)
  %both = call { i64, i64 } @divide(i64 %dividend.magnitude, i64 %divisor.magnitude)
  %magnitude = extractvalue { i64, i64 } %both, 0
  %signs = xor i64 %dividend, %divisor
  %isNegative = icmp slt i64 %signs, 0
  %negated = sub i64 0, %magnitude
  %quotient = select i1 %isNegative, i64 %negated, i64 %magnitude
  ret i64 %quotient
}

define weak i64 @__umoddi3(i64 %dividend, i64 %divisor) nounwind {
  %both = call { i64, i64 } @divide(i64 %dividend, i64 %divisor)
  %remainder = extractvalue { i64, i64 } %both, 1
  ret i64 %remainder
}

define weak i64 @__moddi3(i64 %dividend, i64 %divisor) nounwind {
  %dividend.magnitude = call i64 @llvm.abs.i64(i64 %dividend, i1 false)
  %divisor.magnitude = call i64 @llvm.abs.i64(i64 %divisor, i1 false)
  %both = call { i64, i64 } @divide(i64 %dividend.magnitude, i64 %divisor.magnitude)
  %magnitude = extractvalue { i64, i64 } %both, 1
  %isNegative = icmp slt i64 %dividend, 0
  %negated = sub i64 0, %magnitude
  %remainder = select i1 %isNegative, i64 %negated, i64 %magnitude
  ret i64 %remainder
}
