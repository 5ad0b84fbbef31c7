; Functions whose calls are not all known or plain keep their type.
; STOA: opt -S -passes=ipsccp,deadargelim -verify-each
; CHECK: define internal i32 @taken(i32 %x)
; CHECK: define internal i32 @mismatched(i32 %x)
; CHECK: define internal i32 @variadic(i32 %x, ...)
; CHECK: define internal i32 @tail_callee(i32 %x)
; CHECK: define internal i32 @tail_caller(i32 %x)
; CHECK: define internal i32 @from_optnone(i32 %x)
; CHECK: define internal i32 @naked(i32 %x)
; CHECK: define linkonce_odr i32 @shared(i32 %x)
define internal i32 @taken(i32 %x) { ret i32 0 }
define internal i32 @mismatched(i32 %x) { ret i32 0 }
define internal i32 @variadic(i32 %x, ...) { ret i32 0 }
define internal i32 @tail_callee(i32 %x) { ret i32 0 }
define internal i32 @tail_caller(i32 %x) {
  %r = musttail call i32 @tail_callee(i32 1)
  ret i32 %r
}
define internal i32 @from_optnone(i32 %x) { ret i32 0 }
define internal i32 @naked(i32 %x) naked { unreachable }
define linkonce_odr i32 @shared(i32 %x) { ret i32 0 }
define void @plain() noinline optnone {
  call i32 @from_optnone(i32 1)
  ret void
}
define ptr @calls() {
  call i32 @taken(i32 1)
  call i32 @mismatched(i32 1, i32 2)
  call i32 (i32, ...) @variadic(i32 1, i32 2)
  call i32 @tail_caller(i32 1)
  call i32 @naked(i32 1)
  call i32 @shared(i32 1)
  ret ptr @taken
}
