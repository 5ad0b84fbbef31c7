; Division and remainder of 32-bit integers. Dividing by zero gives some number, and does not hang.
target triple = "aie2-none-unknown-elf"

; Long division that starts with the leading ones lined up, so it takes one step for each bit of the quotient.
define internal { i32, i32 } @divide(i32 %dividend, i32 %divisor) nounwind noinline {
entry:
  %goesInto = icmp ule i32 %divisor, %dividend
  br i1 %goesInto, label %align, label %done

align:
  ; Setting the last bit changes the count only for zero, where the shift would be too long.
  %divisor.nonzero = or i32 %divisor, 1
  %dividend.nonzero = or i32 %dividend, 1
  %divisor.zeros = call i32 @llvm.ctlz.i32(i32 %divisor.nonzero, i1 true)
  %dividend.zeros = call i32 @llvm.ctlz.i32(i32 %dividend.nonzero, i1 true)
  %gap = sub i32 %divisor.zeros, %dividend.zeros
  %aligned = shl i32 %divisor, %gap
  %steps = add i32 %gap, 1
  br label %step

step:
  %left = phi i32 [ %steps, %align ], [ %left.next, %step ]
  %multiple = phi i32 [ %aligned, %align ], [ %multiple.next, %step ]
  %digits = phi i32 [ 0, %align ], [ %digits.next, %step ]
  %rest = phi i32 [ %dividend, %align ], [ %rest.next, %step ]
  %fits = icmp uge i32 %rest, %multiple
  %reduced = sub i32 %rest, %multiple
  %rest.next = select i1 %fits, i32 %reduced, i32 %rest
  %digit = zext i1 %fits to i32
  %doubled = shl i32 %digits, 1
  %digits.next = or i32 %doubled, %digit
  %multiple.next = lshr i32 %multiple, 1
  %left.next = sub i32 %left, 1
  %isDone = icmp eq i32 %left.next, 0
  br i1 %isDone, label %done, label %step

done:
  %quotient = phi i32 [ 0, %entry ], [ %digits.next, %step ]
  %remainder = phi i32 [ %dividend, %entry ], [ %rest.next, %step ]
  %first = insertvalue { i32, i32 } poison, i32 %quotient, 0
  %both = insertvalue { i32, i32 } %first, i32 %remainder, 1
  ret { i32, i32 } %both
}

define weak i32 @__udivsi3(i32 %dividend, i32 %divisor) nounwind {
  %both = call { i32, i32 } @divide(i32 %dividend, i32 %divisor)
  %quotient = extractvalue { i32, i32 } %both, 0
  ret i32 %quotient
}

define weak i32 @__divsi3(i32 %dividend, i32 %divisor) nounwind {
  %dividend.magnitude = call i32 @llvm.abs.i32(i32 %dividend, i1 false)
  %divisor.magnitude = call i32 @llvm.abs.i32(i32 %divisor, i1 false)
  %both = call { i32, i32 } @divide(i32 %dividend.magnitude, i32 %divisor.magnitude)
  %magnitude = extractvalue { i32, i32 } %both, 0
  %signs = xor i32 %dividend, %divisor
  %isNegative = icmp slt i32 %signs, 0
  %negated = sub i32 0, %magnitude
  %quotient = select i1 %isNegative, i32 %negated, i32 %magnitude
  ret i32 %quotient
}

define weak i32 @__umodsi3(i32 %dividend, i32 %divisor) nounwind {
  %both = call { i32, i32 } @divide(i32 %dividend, i32 %divisor)
  %remainder = extractvalue { i32, i32 } %both, 1
  ret i32 %remainder
}

define weak i32 @__modsi3(i32 %dividend, i32 %divisor) nounwind {
  %dividend.magnitude = call i32 @llvm.abs.i32(i32 %dividend, i1 false)
  %divisor.magnitude = call i32 @llvm.abs.i32(i32 %divisor, i1 false)
  %both = call { i32, i32 } @divide(i32 %dividend.magnitude, i32 %divisor.magnitude)
  %magnitude = extractvalue { i32, i32 } %both, 1
  %isNegative = icmp slt i32 %dividend, 0
  %negated = sub i32 0, %magnitude
  %remainder = select i1 %isNegative, i32 %negated, i32 %magnitude
  ret i32 %remainder
}
