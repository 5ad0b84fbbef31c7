@format = constant [16 x i8] c"%d %d %d %d %s\0A\00"
@one = constant [4 x i8] c"one\00"
@two = constant [4 x i8] c"two\00"
declare i32 @printf(ptr, ...)

; A line, a bitmap, a table of narrower integers and a table of pointers.
define void @dense(i8 %x) noinline {
entry:
  switch i8 %x, label %join [ i8 -1, label %a i8 0, label %b i8 1, label %c ]
a:
  br label %join
b:
  br label %join
c:
  br label %join
join:
  %line = phi i32 [ 0, %entry ], [ 10, %a ], [ 7, %b ], [ 4, %c ]
  %bits = phi i8 [ 0, %entry ], [ -3, %a ], [ 9, %b ], [ 2, %c ]
  %table = phi i32 [ 0, %entry ], [ 300, %a ], [ -300, %b ], [ 5, %c ]
  %name = phi ptr [ @one, %entry ], [ @two, %a ], [ @one, %b ], [ @two, %c ]
  %wide = sext i8 %bits to i32
  %sparse = call i32 @with_holes(i8 %x)
  call i32 (ptr, ...) @printf(ptr @format, i32 %line, i32 %wide, i32 %table, i32 %sparse, ptr %name)
  ret void
}

define i32 @with_holes(i8 %x) noinline {
  switch i8 %x, label %other [ i8 -2, label %a i8 0, label %b i8 1, label %c ]
a:
  ret i32 100000
b:
  ret i32 2
c:
  ret i32 3
other:
  ret i32 -1
}

define i32 @main() {
  call void @dense(i8 -2)
  call void @dense(i8 -1)
  call void @dense(i8 0)
  call void @dense(i8 1)
  call void @dense(i8 2)
  ret i32 0
}

; CASE: results
; RUN: -O2 -passes=switch-to-lookup -verify-each
; STDOUT: 0 0 0 100000 one
; STDOUT: 10 -3 300 -1 two
; STDOUT: 7 9 -300 2 one
; STDOUT: 4 2 5 3 two
; STDOUT: 0 0 0 -1 one

; CASE: no switch is left
; STOA: opt -passes=switch-to-lookup -S
; CHECK: [3 x i16] [i16 300, i16 -300, i16 5]
; CHECK-NOT: switch i8
