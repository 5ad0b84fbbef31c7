; Comparisons. A routine's result relates to 0 as its name says exactly when x relates so to y. So for unordered
; operands it gives whichever of -1 and 1 makes every relation false but "not equal".
target triple = "aie2-none-unknown-elf"

define internal i32 @compareFloats(float %x, float %y, i32 %ifUnordered) nounwind {
  %x.bits = bitcast float %x to i32
  %y.bits = bitcast float %y to i32
  %x.magnitude = and i32 %x.bits, u0x7FFFFFFF
  %y.magnitude = and i32 %y.bits, u0x7FFFFFFF
  %largest = call i32 @llvm.umax.i32(i32 %x.magnitude, i32 %y.magnitude)
  %isUnordered = icmp ugt i32 %largest, u0x7F800000
  ; In two's complement the encodings are in order, and the two zeros are one.
  %x.isNegative = icmp slt i32 %x.bits, 0
  %y.isNegative = icmp slt i32 %y.bits, 0
  %x.negated = sub i32 0, %x.magnitude
  %y.negated = sub i32 0, %y.magnitude
  %x.rank = select i1 %x.isNegative, i32 %x.negated, i32 %x.magnitude
  %y.rank = select i1 %y.isNegative, i32 %y.negated, i32 %y.magnitude
  %order = call i32 @llvm.scmp.i32.i32(i32 %x.rank, i32 %y.rank)
  %result = select i1 %isUnordered, i32 %ifUnordered, i32 %order
  ret i32 %result
}

define weak i32 @__eqsf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 1)
  ret i32 %order
}

define weak i32 @__nesf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 1)
  ret i32 %order
}

define weak i32 @__ltsf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 1)
  ret i32 %order
}

define weak i32 @__lesf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 1)
  ret i32 %order
}

define weak i32 @__gtsf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 -1)
  ret i32 %order
}

define weak i32 @__gesf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 -1)
  ret i32 %order
}

define weak i32 @__unordsf2(float %x, float %y) nounwind {
  %order = call i32 @compareFloats(float %x, float %y, i32 2)
  %isUnordered = icmp eq i32 %order, 2
  %result = zext i1 %isUnordered to i32
  ret i32 %result
}

define internal i32 @compareDoubles(double %x, double %y, i32 %ifUnordered) nounwind {
  %x.bits = bitcast double %x to i64
  %y.bits = bitcast double %y to i64
  %x.magnitude = and i64 %x.bits, u0x7FFFFFFFFFFFFFFF
  %y.magnitude = and i64 %y.bits, u0x7FFFFFFFFFFFFFFF
  %largest = call i64 @llvm.umax.i64(i64 %x.magnitude, i64 %y.magnitude)
  %isUnordered = icmp ugt i64 %largest, u0x7FF0000000000000
  ; In two's complement the encodings are in order, and the two zeros are one.
  %x.isNegative = icmp slt i64 %x.bits, 0
  %y.isNegative = icmp slt i64 %y.bits, 0
  %x.negated = sub i64 0, %x.magnitude
  %y.negated = sub i64 0, %y.magnitude
  %x.rank = select i1 %x.isNegative, i64 %x.negated, i64 %x.magnitude
  %y.rank = select i1 %y.isNegative, i64 %y.negated, i64 %y.magnitude
  %order = call i32 @llvm.scmp.i32.i64(i64 %x.rank, i64 %y.rank)
  %result = select i1 %isUnordered, i32 %ifUnordered, i32 %order
  ret i32 %result
}

define weak i32 @__eqdf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 1)
  ret i32 %order
}

define weak i32 @__nedf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 1)
  ret i32 %order
}

define weak i32 @__ltdf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 1)
  ret i32 %order
}

define weak i32 @__ledf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 1)
  ret i32 %order
}

define weak i32 @__gtdf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 -1)
  ret i32 %order
}

define weak i32 @__gedf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 -1)
  ret i32 %order
}

define weak i32 @__unorddf2(double %x, double %y) nounwind {
  %order = call i32 @compareDoubles(double %x, double %y, i32 2)
  %isUnordered = icmp eq i32 %order, 2
  %result = zext i1 %isUnordered to i32
  ret i32 %result
}
