; An alwaysinline function that exists nowhere else is inlined within a cycle, and into an optnone caller.
; RUN: -O2 -passes=inline
; STATUS: 6
define i32 @small(i32 %n) {
  %r = call i32 @always(i32 %n)
  ret i32 %r
}
define available_externally i32 @always(i32 %n) alwaysinline {
  %done = icmp eq i32 %n, 0
  br i1 %done, label %stop, label %again
again:
  %less = add i32 %n, -1
  %deeper = call i32 @small(i32 %less)
  %sum = add i32 %deeper, %n
  ret i32 %sum
stop:
  ret i32 0
}
define i32 @main() noinline optnone {
  %r = call i32 @always(i32 3)
  ret i32 %r
}
