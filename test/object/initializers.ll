; The C program knows what each variable must hold.
; RUN: -O0
; LINK: inputs/check-initializers.c
; STDOUT: checked

@odd = global i20 -1
@wide = global i128 -2
@extended = global x86_fp80 0xK4000C000000000000000
@padded = global { i8, i32, [2 x i16] } { i8 1, i32 2, [2 x i16] [i16 3, i16 undef] }
@packed = global <{ i8, i32 }> <{ i8 1, i32 258 }>
@flags = global <10 x i1> <i1 1, i1 0, i1 1, i1 1, i1 0, i1 0, i1 0, i1 0, i1 0, i1 1>
@lanes = global <2 x i24> <i24 -2, i24 5>
@recast = global <2 x i16> bitcast (<4 x i8> <i8 1, i8 2, i8 3, i8 4> to <2 x i16>)
@folded = global i64 ptrtoint (ptr getelementptr ({ i8, i64 }, ptr null, i32 2, i32 1) to i64)

@table = global [4 x i32] [i32 10, i32 11, i32 12, i32 13]
@0 = private unnamed_addr constant [6 x i8] c"hello\00"
@1 = internal constant i32 77
@pointers = constant [3 x ptr] [ptr getelementptr (i32, ptr @table, i64 2), ptr getelementptr (i8, ptr @0, i64 3), ptr @1]
@pointerLanes = global <2 x ptr> getelementptr (i32, ptr @table, <2 x i64> <i64 1, i64 3>)
@far = global i64 add (i64 ptrtoint (ptr @table to i64), i64 -9223372036854775807)
@before = global ptr getelementptr (i8, ptr @1, i64 -5000000000)
@distance = constant i64 sub (i64 ptrtoint (ptr @table to i64), i64 ptrtoint (ptr @wide to i64))
@relative = constant [2 x i32] [
  i32 trunc (i64 sub (i64 ptrtoint (ptr @table to i64), i64 ptrtoint (ptr @relative to i64)) to i32),
  i32 trunc (i64 sub (i64 ptrtoint (ptr dso_local_equivalent @abs to i64), i64 ptrtoint (ptr @relative to i64)) to i32)]

@missing = extern_weak global i32
@maybe = global ptr @missing
@outer = alias i32, getelementptr (i32, ptr @inner, i64 1)
@inner = private alias i32, getelementptr (i32, ptr @table, i64 2)
@"\01verbatim" = global i32 5
@verbatim = external global i32
@viaTwin = global ptr @verbatim
@tentative = common global i32 0
@perThread = thread_local global i32 9
@perThreadZero = thread_local global i32 0

@first = internal global i8 1, section "set", align 1
@second = internal global i8 2, section "set", align 1
@third = internal global i8 0, section "set", align 1
@llvm.used = appending global [2 x ptr] [ptr @first, ptr @third], section "llvm.metadata"

declare i32 @abs(i32)
