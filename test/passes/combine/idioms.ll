; STOA: opt -passes=instcombine -verify-each -S -o -

; CHECK: @promoted(
; CHECK-NOT: i32
; CHECK: add i8 %x, %y
define i8 @promoted(i8 %x, i8 %y) {
  %a = zext i8 %x to i32
  %b = sext i8 %y to i32
  %sum = add nsw i32 %a, %b
  %r = trunc i32 %sum to i8
  ret i8 %r
}

; CHECK: @is_digit(
; CHECK: add i8 %c, -48
; CHECK: icmp ult i8 {{.*}}, 10
define i1 @is_digit(i8 %c) {
  %a = icmp sge i8 %c, 48
  %b = icmp sle i8 %c, 57
  %r = select i1 %a, i1 %b, i1 false
  ret i1 %r
}

; CHECK: @swap(
; CHECK: call i16 @llvm.bswap.i16(i16 %x)
define i16 @swap(i16 %x) {
  %wide = zext i16 %x to i32
  %up = shl i32 %wide, 8
  %down = ashr i32 %wide, 8
  %both = or i32 %up, %down
  %r = trunc i32 %both to i16
  ret i16 %r
}

; CHECK: @unlikely_pair(
; CHECK: br i1 %c, label %join, label %other, !prof
; CHECK: phi i32 [ 7, %entry ]
define i32 @unlikely_pair(i1 %c, i32 %x) {
entry:
  %made = insertvalue { i32, i32 } { i32 0, i32 7 }, i32 %x, 0
  %wide = zext i1 %c to i64
  %hint = call i64 @llvm.expect.i64(i64 %wide, i64 0)
  %test = icmp eq i64 %hint, 0
  br i1 %test, label %other, label %join
other:
  %called = call { i32, i32 } @make()
  br label %join
join:
  %pair = phi { i32, i32 } [ %made, %entry ], [ %called, %other ]
  %r = extractvalue { i32, i32 } %pair, 1
  ret i32 %r
}
declare { i32, i32 } @make()
declare i64 @llvm.expect.i64(i64, i64)

; CHECK: @rejoined(
; CHECK-NOT: extractvalue
; CHECK: phi { i32, i32 } [ %a, %entry ], [ %b, %other ]
; CHECK: @crossed(
; CHECK: insertvalue
define { i32, i32 } @rejoined(i1 %c, { i32, i32 } %a, { i32, i32 } %b) {
entry:
  %a0 = extractvalue { i32, i32 } %a, 0
  %a1 = extractvalue { i32, i32 } %a, 1
  br i1 %c, label %other, label %join
other:
  %b0 = extractvalue { i32, i32 } %b, 0
  %b1 = extractvalue { i32, i32 } %b, 1
  br label %join
join:
  %x = phi i32 [ %a0, %entry ], [ %b0, %other ]
  %y = phi i32 [ %a1, %entry ], [ %b1, %other ]
  %half = insertvalue { i32, i32 } poison, i32 %x, 0
  %r = insertvalue { i32, i32 } %half, i32 %y, 1
  ret { i32, i32 } %r
}

define { i32, i32 } @crossed(i1 %c, { i32, i32 } %a, { i32, i32 } %b) {
entry:
  %a0 = extractvalue { i32, i32 } %a, 0
  %a1 = extractvalue { i32, i32 } %a, 1
  br i1 %c, label %other, label %join
other:
  %b0 = extractvalue { i32, i32 } %b, 1
  %b1 = extractvalue { i32, i32 } %b, 0
  br label %join
join:
  %x = phi i32 [ %a0, %entry ], [ %b0, %other ]
  %y = phi i32 [ %a1, %entry ], [ %b1, %other ]
  %half = insertvalue { i32, i32 } poison, i32 %x, 0
  %r = insertvalue { i32, i32 } %half, i32 %y, 1
  ret { i32, i32 } %r
}

; CHECK: @floats(
; CHECK: fadd float %x, 0.0
; CHECK: fmul float {{.*}}, 2.5{{0*}}e-01
; CHECK: fdiv float {{.*}}, 3.0
; CHECK: fdiv float 0.0{{.*}}, 0.0
define float @floats(float %x) {
  %a = fadd float %x, 0.0
  %wide = fpext float %a to double
  %b = fdiv double %wide, 4.0
  %c = fptrunc double %b to float
  %three = sitofp i32 3 to float
  %d = fdiv float %c, %three
  %nan = fdiv float 0.0, 0.0
  %r = fadd float %d, %nan
  ret float %r
}

; Neither may become %x, which could be poison.
; CHECK: @undefined_choices(
; CHECK: select i1 %c, i1 %x, i1 false
; CHECK: select i1 {{.*}}, i8 %y, i8 undef
define i8 @undefined_choices(i1 %c, i1 %x, i8 %y) {
  %both = select i1 %c, i1 %x, i1 false
  %r = select i1 %both, i8 %y, i8 undef
  ret i8 %r
}

; CHECK: !"branch_weights", i32 1, i32 2000
