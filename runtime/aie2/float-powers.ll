; Powers with an integer exponent, by repeated squaring. Every product is rounded.
target triple = "aie2-none-unknown-elf"

declare float @__mulsf3(float, float) nounwind
declare float @__divsf3(float, float) nounwind
declare double @__muldf3(double, double) nounwind
declare double @__divdf3(double, double) nounwind

define weak float @__powisf2(float %base, i32 %exponent) nounwind {
entry:
  %magnitude = call i32 @llvm.abs.i32(i32 %exponent, i1 false)
  br label %digit

digit:
  %digits = phi i32 [ %magnitude, %entry ], [ %digits.next, %square ]
  %power = phi float [ %base, %entry ], [ %power.next, %square ]
  %product = phi float [ 1.0, %entry ], [ %product.next, %square ]
  %isSet = trunc i32 %digits to i1
  %factor = select i1 %isSet, float %power, float 1.0
  %product.next = call float @__mulsf3(float %product, float %factor)
  %digits.next = lshr i32 %digits, 1
  %isLast = icmp eq i32 %digits.next, 0
  br i1 %isLast, label %sign, label %square

square:
  %power.next = call float @__mulsf3(float %power, float %power)
  br label %digit

sign:
  %isNegative = icmp slt i32 %exponent, 0
  br i1 %isNegative, label %invert, label %done

invert:
  %inverse = call float @__divsf3(float 1.0, float %product.next)
  ret float %inverse

done:
  ret float %product.next
}

define weak double @__powidf2(double %base, i32 %exponent) nounwind {
entry:
  %magnitude = call i32 @llvm.abs.i32(i32 %exponent, i1 false)
  br label %digit

digit:
  %digits = phi i32 [ %magnitude, %entry ], [ %digits.next, %square ]
  %power = phi double [ %base, %entry ], [ %power.next, %square ]
  %product = phi double [ 1.0, %entry ], [ %product.next, %square ]
  %isSet = trunc i32 %digits to i1
  %factor = select i1 %isSet, double %power, double 1.0
  %product.next = call double @__muldf3(double %product, double %factor)
  %digits.next = lshr i32 %digits, 1
  %isLast = icmp eq i32 %digits.next, 0
  br i1 %isLast, label %sign, label %square

square:
  %power.next = call double @__muldf3(double %power, double %power)
  br label %digit

sign:
  %isNegative = icmp slt i32 %exponent, 0
  br i1 %isNegative, label %invert, label %done

invert:
  %inverse = call double @__divdf3(double 1.0, double %product.next)
  ret double %inverse

done:
  ret double %product.next
}
