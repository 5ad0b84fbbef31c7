; Instructions whose operands have the wrong types.
; COMPILE: -O0

; CASE: add of floats
define void @f(i32 %x, ptr %p) {
  %r = add float 1.0, 2.0 ; ERROR: an operand of 'add' must be an integer
  ret void
}

; CASE: fcmp of integers
define void @f(i32 %x, ptr %p) {
  %r = fcmp oeq i32 %x, 1 ; ERROR: must be a floating-point number
  ret void
}

; CASE: widening trunc
define void @f(i32 %x, ptr %p) {
  %r = trunc i32 %x to i64 ; ERROR: 'trunc' cannot convert 'i32' to 'i64'
  ret void
}

; CASE: cast that changes the length
define void @f(i32 %x, ptr %p) {
  %r = zext <2 x i8> poison to <4 x i32> ; ERROR: cannot convert
  ret void
}

; CASE: bitcast of a pointer
define void @f(i32 %x, ptr %p) {
  %r = bitcast ptr %p to i64 ; ERROR: cannot convert
  ret void
}

; CASE: load through an integer
define void @f(i32 %x, ptr %p) {
  %r = load i32, i32 %x ; ERROR: the address must be a pointer
  ret void
}

; CASE: load of an opaque type
%T = type opaque
define void @f(i32 %x, ptr %p) {
  %r = load %T, ptr %p, align 1 ; ERROR: size
  ret void
}

; CASE: variable field number
define void @f(i32 %x, ptr %p) {
  %r = getelementptr { i32 }, ptr %p, i32 0, i32 %x ; ERROR: must be a constant 'i32'
  ret void
}

; CASE: missing field
define void @f(i32 %x, ptr %p) {
  %r = getelementptr { i32 }, ptr %p, i32 0, i32 1 ; ERROR: has no field 1
  ret void
}

; CASE: index into a scalar
define void @f(i32 %x, ptr %p) {
  %r = getelementptr i32, ptr %p, i32 0, i32 0 ; ERROR: too many indices
  ret void
}

; CASE: inserted member
define void @f(i32 %x, ptr %p) {
  %r = insertvalue { i8 } poison, i32 %x, 0 ; ERROR: must have type 'i8', not 'i32'
  ret void
}

; CASE: shuffle mask
define void @f(i32 %x, ptr %p) {
  %r = shufflevector <1 x i8> poison, <1 x i8> poison, <1 x i32> <i32 2> ; ERROR: selects element 2
  ret void
}

; CASE: select condition
define void @f(i32 %x, ptr %p) {
  %r = select i32 %x, i32 1, i32 2 ; ERROR: the condition of 'select'
  ret void
}

; CASE: select of tokens
define void @f(i32 %x, ptr %p) {
  %r = select i1 true, token none, token none ; ERROR: not 'token'
  ret void
}

; CASE: returned type
define i64 @f(i32 %x, ptr %p) {
  ret i32 %x ; ERROR: must have type 'i64', not 'i32'
}

; CASE: releasing load
define void @f(i32 %x, ptr %p) {
  %r = load atomic i32, ptr %p release, align 4 ; ERROR: cannot have the ordering 'release'
  ret void
}

; CASE: odd atomic
define void @f(i32 %x, ptr %p) {
  %r = atomicrmw add ptr %p, i24 1 seq_cst, align 4 ; ERROR: power of two bytes
  ret void
}

; CASE: cmpxchg of floats
define void @f(i32 %x, ptr %p) {
  %r = cmpxchg ptr %p, float 0.0, float 1.0 seq_cst seq_cst ; ERROR: an integer or a pointer
  ret void
}

; CASE: constant expression
define void @f(i32 %x, ptr %p) {
  store i64 trunc (i32 ptrtoint (ptr @f to i32) to i64), ptr %p ; ERROR: cannot convert
  ret void
}

; CASE: range of another type
!0 = !{i8 0, i8 2}
define void @f(i32 %x, ptr %p) {
  %r = load i32, ptr %p, !range !0 ; ERROR: the bounds of !range
  ret void
}
