; CASE: cold blocks come last, and a loop ends in its test
; COMPILE: -O2 -passes=verify
; INSPECT: llvm-objdump -dr --no-show-raw-insn
declare void @rare() cold
declare void @usual()
declare void @hinted()
declare void @shared(i32, i32)
declare i1 @again()

; CHECK: <cold_last>:
; CHECK: usual
; CHECK: ret
; CHECK: rare
define void @cold_last(i1 %fails) {
  br i1 %fails, label %error, label %fine
error:
  call void @rare()
  br label %fine
fine:
  call void @usual()
  ret void
}

; CHECK: <weighted>:
; CHECK: usual
; CHECK: hinted
define void @weighted(i1 %which) {
  br i1 %which, label %seldom, label %often, !prof !{!"branch_weights", i32 1, i32 5}
seldom:
  call void @hinted()
  ret void
often:
  call void @usual()
  ret void
}

; CHECK: <rotated>:
; CHECK: usual
; CHECK: again
; CHECK-NOT: jmp
; CHECK: ret
define void @rotated() {
  br label %test
test:
  %more = call i1 @again()
  br i1 %more, label %body, label %done
body:
  call void @usual()
  br label %test
done:
  ret void
}

; CHECK: <merged>:
; CHECK: shared
; CHECK-NOT: shared
define void @merged(i1 %which) {
  br i1 %which, label %left, label %right
left:
  call void @usual()
  call void @shared(i32 1, i32 2)
  ret void
right:
  call void @hinted()
  call void @shared(i32 1, i32 2)
  ret void
}

; CHECK: <kept_apart>:
; CHECK: shared
; CHECK: shared
define void @kept_apart(i1 %which) {
  br i1 %which, label %left, label %right
left:
  call void @shared(i32 1, i32 2) nomerge
  ret void
right:
  call void @shared(i32 1, i32 2) nomerge
  ret void
}

; CASE: flags that are still to be read survive shorter forms
; RUN: -O2 -passes=verify
; STATUS: 3
define i32 @wraps(i32 %x) {
  %sum = add i32 %x, 1
  %positive = icmp sgt i32 %sum, 0
  %result = select i1 %positive, i32 0, i32 1
  ret i32 %result
}

define i32 @carries(i32 %x) {
  %pair = call { i32, i1 } @llvm.uadd.with.overflow.i32(i32 %x, i32 1)
  %carry = extractvalue { i32, i1 } %pair, 1
  %result = select i1 %carry, i32 2, i32 0
  ret i32 %result
}

define i32 @main() {
  %first = call i32 @wraps(i32 2147483647)
  %second = call i32 @carries(i32 -1)
  %sum = add i32 %first, %second
  ret i32 %sum
}
