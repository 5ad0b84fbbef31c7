; Faults outside function bodies.
; COMPILE: -O0

; CASE: internal declaration
declare internal void @g() ; ERROR: linkage

; CASE: common with a value
@g = common global i32 1 ; ERROR: zeros

; CASE: appending scalar
@g = appending global i32 1 ; ERROR: must be an array

; CASE: scalable variable
@g = external global <vscale x 2 x i8> ; ERROR: scalable

; CASE: struct that holds itself
%T = type { [1 x %T] }
@g = global %T zeroinitializer
; ERROR: contains itself

; CASE: vector of structs
@g = external global <2 x { i8 }> ; ERROR: element of a vector

; CASE: alias of a declaration
@g = external global i32
@a = alias i32, ptr @g ; ERROR: only declared

; CASE: cycle of aliases
@a = alias i32, ptr @b ; ERROR: cycle
@b = alias i32, ptr getelementptr (i8, ptr @a, i64 4)

; CASE: resolver that is a variable
@g = global i32 0
@i = ifunc void (), ptr @g ; ERROR: must be a function

; CASE: constructor list
@llvm.global_ctors = appending global [1 x ptr] zeroinitializer ; ERROR: must be an array of

; CASE: defined intrinsic
define void @llvm.mine() { ; ERROR: cannot have a body
  ret void
}

; CASE: module flag given twice
!llvm.module.flags = !{!0, !0}
!0 = !{i32 1, !"size", i32 4}
; ERROR: given twice

; CASE: module flag without a value
!llvm.module.flags = !{!0}
!0 = !{i32 1, !"size"}
; ERROR: a behavior, a name and a value

; CASE: jump table entry with an address
declare void @g() jumptable ; ERROR: unnamed_addr

; CASE: builtin function
declare void @g() builtin ; ERROR: only a call

; CASE: misspelt frame pointer
declare void @g() "frame-pointer"="always" ; ERROR: must be one of

; CASE: odd vscale
declare void @g() vscale_range(3, 4) ; ERROR: powers of two

; CASE: empty vscale range
declare void @g() vscale_range(4, 2) ; ERROR: cannot exceed
