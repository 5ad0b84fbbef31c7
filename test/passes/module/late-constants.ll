; A table that a pass adds while code is being made is in the object.
; RUN: -O2
; STATUS: 17
define i32 @main(i32 %count) {
entry:
  switch i32 %count, label %done [
    i32 0, label %zero
    i32 1, label %one
    i32 2, label %two
    i32 3, label %three
    i32 4, label %four
  ]
zero:
  br label %done
one:
  br label %done
two:
  br label %done
three:
  br label %done
four:
  br label %done
done:
  %r = phi i32 [9, %entry], [400, %zero], [17, %one], [-5, %two], [70000, %three], [3, %four]
  ret i32 %r
}
