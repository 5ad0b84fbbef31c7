; RUN: -O0
@format = private constant [17 x i8] c"%ld %ld %ld %ld\0A\00"
declare i32 @printf(ptr, ...)

define void @show(i64 %a, i64 %b, i64 %c, i64 %d) {
  call i32 (ptr, ...) @printf(ptr @format, i64 %a, i64 %b, i64 %c, i64 %d)
  ret void
}

; CASE: nested members, through a call and memory
; STDOUT: -5 9 3 7
%nested = type { i24, {}, [2 x { i128, i8 }], ptr }
@numbers = global [4 x i64] [i64 1, i64 3, i64 5, i64 7]

define %nested @change(%nested %value, i1 %keeps) {
  %changed = insertvalue %nested %value, i128 166020696663385964544, 2, 1, 0
  %result = select i1 %keeps, %nested %value, %nested %changed
  ret %nested %result
}

define i32 @main() {
  %slot = alloca %nested
  %made = call %nested @change(%nested {
    i24 -5, {} zeroinitializer, [2 x { i128, i8 }] [{ i128, i8 } { i128 1, i8 3 }, { i128, i8 } undef],
    ptr getelementptr (i64, ptr @numbers, i32 3) }, i1 false)
  store %nested %made, ptr %slot
  %value = load %nested, ptr %slot
  %odd = extractvalue %nested %value, 0
  %a = sext i24 %odd to i64
  %array = extractvalue %nested %value, 2
  %wide = extractvalue [2 x { i128, i8 }] %array, 1, 0
  %high = lshr i128 %wide, 64
  %b = trunc i128 %high to i64
  %byte = extractvalue %nested %value, 2, 0, 1
  %c = zext i8 %byte to i64
  %pointer = extractvalue %nested %value, 3
  %d = load i64, ptr %pointer
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
}

; CASE: an insertion leaves the older aggregate as it was, even for a user that comes first in the text
; STDOUT: 1 2 1 4
define i32 @main() {
  br label %make
use:
  %a = extractvalue [2 x i64] %old, 0
  %b = extractvalue [2 x i64] %new, 0
  %c = extractvalue [2 x i64] %merged, 0
  %d = extractvalue [2 x i64] %new, 1
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
merge:
  %merged = phi [2 x i64] [ %old, %make ]
  br label %use
make:
  %first = insertvalue [2 x i64] poison, i64 4, 1
  %old = insertvalue [2 x i64] %first, i64 1, 0
  %new = insertvalue [2 x i64] %old, i64 2, 0
  br label %merge
dead:
  %self = insertvalue [2 x i64] %self, i64 0, 0
  %bit = udiv i1 %bit, true
  br label %dead
}

; CASE: huge aggregates are copied and cleared as bytes
; STDOUT: 0 77 0 0
@source = global [100000000 x i8] zeroinitializer
@target = global [100000000 x i8] zeroinitializer

define void @copy() {
  %all = load [100000000 x i8], ptr @source
  store [100000000 x i8] %all, ptr @target
  ret void
}

define i32 @main() {
  store i64 77, ptr getelementptr (i8, ptr @source, i32 800)
  %some = load [1000 x i8], ptr @source
  store [1000 x i8] %some, ptr @target
  store [1000 x i8] zeroinitializer, ptr @source
  %a = load i64, ptr getelementptr (i8, ptr @source, i32 800)
  %b = load i64, ptr getelementptr (i8, ptr @target, i32 800)
  call void @show(i64 %a, i64 %b, i64 0, i64 0)
  ret i32 0
}

; CASE: the result of an invoke reaches a phi
; STDOUT: 6 8 0 0
declare i32 @__gcc_personality_v0(...)

define { i64, i64 } @pair() {
  ret { i64, i64 } { i64 6, i64 8 }
}

define i32 @main(i32 %count) personality ptr @__gcc_personality_v0 {
entry:
  %skips = icmp eq i32 %count, 0
  br i1 %skips, label %done, label %call
call:
  %result = invoke { i64, i64 } @pair() to label %done unwind label %pad
done:
  %pair = phi { i64, i64 } [ zeroinitializer, %entry ], [ %result, %call ]
  %other = phi i64 [ 1, %entry ], [ 0, %call ]
  %a = extractvalue { i64, i64 } %pair, 0
  %b = extractvalue { i64, i64 } %pair, 1
  call void @show(i64 %a, i64 %b, i64 %other, i64 0)
  ret i32 0
pad:
  %exception = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %exception
}

; CASE: a result in memory has the layout of its type, through an invoke and a tail call
; STDOUT: 5 -2 3 4
%packed = type <{ <3 x i1>, i24, i8, i8 }>
declare i32 @__gcc_personality_v0(...)

define %packed @make() {
  ret %packed <{ <3 x i1> <i1 true, i1 false, i1 true>, i24 -2, i8 3, i8 4 }>
}

define %packed @forward() {
  %result = musttail call %packed @make()
  ret %packed %result
}

define i32 @main() personality ptr @__gcc_personality_v0 {
entry:
  %result = invoke %packed @forward() to label %done unwind label %pad
done:
  %value = phi %packed [ %result, %entry ]
  %booleans = extractvalue %packed %value, 0
  %bits = bitcast <3 x i1> %booleans to i3
  %a = zext i3 %bits to i64
  %odd = extractvalue %packed %value, 1
  %b = sext i24 %odd to i64
  %third = extractvalue %packed %value, 2
  %c = zext i8 %third to i64
  %fourth = extractvalue %packed %value, 3
  %d = zext i8 %fourth to i64
  call void @show(i64 %a, i64 %b, i64 %c, i64 %d)
  ret i32 0
pad:
  landingpad { ptr, i32 } cleanup
  unreachable
}
