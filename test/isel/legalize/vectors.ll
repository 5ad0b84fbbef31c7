; RUN: -O0
@format = private constant [17 x i8] c"%ld %ld %ld %ld\0A\00"
declare i32 @printf(ptr, ...)

define void @show(i64 %a, i64 %b, i64 %c, i64 %d) {
  call i32 (ptr, ...) @printf(ptr @format, i64 %a, i64 %b, i64 %c, i64 %d)
  ret void
}

; CASE: inserting into an extended comparison leaves the comparison as it was
; STDOUT: 7 1 0 -1
define i32 @main(i32 %count) {
  %numbers = insertelement <8 x i32> zeroinitializer, i32 %count, i32 5
  %booleans = icmp ne <8 x i32> %numbers, zeroinitializer
  %mask = sext <8 x i1> %booleans to <8 x i32>
  %changed = insertelement <8 x i32> %mask, i32 7, i32 5
  %ones = zext <8 x i1> %booleans to <8 x i64>
  %cleared = insertelement <8 x i1> %booleans, i1 false, i32 5
  %zeros = sext <8 x i1> %cleared to <8 x i64>
  %lane = extractelement <8 x i32> %changed, i32 5
  %a = sext i32 %lane to i64
  %b = extractelement <8 x i64> %ones, i32 5
  %c = extractelement <8 x i64> %zeros, i32 5
  call void @show(i64 %a, i64 %b, i64 %c, i64 -1)
  ret i32 0
}

; CASE: addresses in vectors, and a store with an index out of range
; STDOUT: 30 20 8 0
@numbers = global [4 x i64] [i64 10, i64 20, i64 30, i64 40]

define i32 @main(i32 %count) {
  %addresses = getelementptr i64, ptr @numbers, <4 x i32> <i32 3, i32 2, i32 1, i32 0>
  %first = extractelement <4 x ptr> %addresses, i32 %count
  %second = extractelement <4 x ptr> %addresses, i128 2
  %a = load i64, ptr %first
  %b = load i64, ptr %second
  %integers = ptrtoint <4 x ptr> %addresses to <4 x i64>
  %rotated = shufflevector <4 x i64> %integers, <4 x i64> poison, <4 x i32> <i32 1, i32 2, i32 3, i32 0>
  %steps = sub <4 x i64> %integers, %rotated
  %c = extractelement <4 x i64> %steps, i32 0
  %far = mul i32 %count, 1000000000
  %harmless = insertelement <3 x i64> zeroinitializer, i64 1, i32 %far
  call void @show(i64 %a, i64 %b, i64 %c, i64 0)
  ret i32 0
}
