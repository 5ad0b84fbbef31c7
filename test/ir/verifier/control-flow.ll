; Faults in branches, phis and dominance.
; COMPILE: -O0

; CASE: branch to the entry
define void @f(i32 %x, ptr %p) {
entry:
  br label %entry ; ERROR: the entry block
}

; CASE: wide condition
define void @f(i32 %x, ptr %p) {
  br i32 %x, label %a, label %a ; ERROR: must have type 'i1'
a:
  ret void
}

; CASE: repeated case
define void @f(i32 %x, ptr %p) {
  switch i32 %x, label %a [ i32 -1, label %a i32 4294967295, label %a ] ; ERROR: two cases for -1
a:
  ret void
}

; CASE: variable case
define void @f(i32 %x, ptr %p) {
  switch i32 %x, label %a [ i32 %x, label %a ] ; ERROR: constant
a:
  ret void
}

; CASE: use before definition
define void @f(i32 %x, ptr %p) {
  %a = add i32 %b, 1 ; ERROR: does not dominate
  %b = add i32 %x, 1
  ret void
}

; CASE: use of itself
define void @f(i32 %x, ptr %p) {
  %a = add i32 %a, 1 ; ERROR: only a phi may use its own result
  ret void
}

; CASE: value from one arm
define void @f(i32 %x, ptr %p) {
  br i1 true, label %arm, label %join
arm:
  %a = add i32 %x, 1
  br label %join
join:
  store i32 %a, ptr %p ; ERROR: does not dominate
  ret void
}

; CASE: phi value from the other arm
define void @f(i32 %x, ptr %p) {
entry:
  br i1 true, label %arm, label %join
arm:
  %a = add i32 %x, 1
  br label %join
join:
  %r = phi i32 [ %a, %entry ], [ %a, %arm ] ; ERROR: does not dominate
  ret void
}

; CASE: phi short of an edge
define void @f(i32 %x, ptr %p) {
entry:
  br i1 true, label %a, label %a
a:
  %r = phi i32 [ 1, %entry ] ; ERROR: 1 value for 2 edges
  ret void
}

; CASE: phi with a false edge
define void @f(i32 %x, ptr %p) {
  br label %a
a:
  %r = phi i32 [ 1, %a ] ; ERROR: matches no edge
  ret void
}

; CASE: phi that disagrees with itself
define void @f(i32 %x, ptr %p) {
entry:
  br i1 true, label %a, label %a
a:
  %r = phi i32 [ 1, %entry ], [ 2, %entry ] ; ERROR: different values
  ret void
}

; CASE: late phi
define void @f(i32 %x, ptr %p) {
entry:
  br label %a
a:
  store i32 0, ptr %p
  %r = phi i32 [ 1, %entry ] ; ERROR: must come first
  ret void
}

; CASE: too few branch weights
!0 = !{!"branch_weights", i32 1}
define void @f(i32 %x, ptr %p) {
  br i1 true, label %a, label %a, !prof !0 ; ERROR: takes 2 branch weights
a:
  ret void
}

; CASE: address of the entry
@g = global ptr blockaddress(@f, %entry)
define void @f() { ; ERROR: cannot name the entry block
entry:
  ret void
}
