; CASE: phis that exchange values each round
; RUN: -O0
; STATUS: 21
define i32 @main() {
entry:
  br label %loop
loop:
  %a = phi i32 [ 1, %entry ], [ %b, %loop ]
  %b = phi i32 [ 2, %entry ], [ %a, %loop ]
  %round = phi i32 [ 0, %entry ], [ %next, %loop ]
  %next = add i32 %round, 1
  %again = icmp ult i32 %next, 4
  br i1 %again, label %loop, label %done
done:
  %tens = mul i32 %a, 10
  %result = add i32 %tens, %b
  ret i32 %result
}

; CASE: a definition that stands after its use in the text
; RUN: -O0
; STATUS: 7
define i32 @main(i32 %count) {
  br label %later
earlier:
  %sum = add i32 %six, %count
  ret i32 %sum
unreached:
  %self = add i32 %self, 1
  br label %earlier
later:
  %six = mul i32 %count, 6
  br label %earlier
}

; CASE: a load is not moved past a store
; RUN: -O0
; STATUS: 6
define i32 @main(i32 %count) {
  %cell = alloca i32
  store i32 5, ptr %cell
  %old = load i32, ptr %cell
  store i32 50, ptr %cell
  %sum = add i32 %count, %old
  ret i32 %sum
}
