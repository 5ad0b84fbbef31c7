; STOA: opt -passes=instcombine -verify-each -S -o -
target datalayout = "e-p:64:64-p1:32:32-i64:64"
%pair = type { i32, [4 x i64] }
@table = global %pair zeroinitializer

; CHECK: @fields(
; CHECK: getelementptr inbounds i8, ptr %p, i64 68
define ptr @fields(ptr %p) {
  %a = getelementptr inbounds %pair, ptr %p, i32 1, i32 1, i32 2
  %b = getelementptr inbounds i32, ptr %a, i64 1
  ret ptr %b
}

; The index may be negative, so the address between the steps may lie outside the object.
; CHECK: @offset_moves_out(
; CHECK: sext i32 %i to i64
; CHECK: getelementptr [8 x i8], ptr %p
; CHECK: getelementptr i8, ptr {{.*}}, i64 32
define ptr @offset_moves_out(ptr %p, i32 %i) {
  %j = add nsw i32 %i, 3
  %a = getelementptr inbounds %pair, ptr %p, i32 0, i32 1, i32 %j
  ret ptr %a
}

; CHECK: @addend_may_wrap(
; CHECK: add i32 %i, 3
define ptr @addend_may_wrap(ptr %p, i32 %i) {
  %j = add i32 %i, 3
  %a = getelementptr i64, ptr %p, i32 %j
  ret ptr %a
}

; CHECK: @short_pointer(
; CHECK: trunc i64 %i to i32
define ptr addrspace(1) @short_pointer(ptr addrspace(1) %p, i64 %i) {
  %a = getelementptr i16, ptr addrspace(1) %p, i64 %i
  ret ptr addrspace(1) %a
}

; CHECK: @scalable(
; CHECK: getelementptr <vscale x 4 x i32>, ptr %p, i64 1
define ptr @scalable(ptr %p) {
  %a = getelementptr <vscale x 4 x i32>, ptr %p, i64 1
  ret ptr %a
}

; CHECK: @global(
; CHECK: ret ptr getelementptr (i8, ptr @table, i64 16)
define ptr @global() {
  %a = getelementptr %pair, ptr @table, i64 0, i32 1, i64 1
  ret ptr %a
}

; CHECK: @slice_length(
; CHECK: ret i64 %n
define i64 @slice_length(ptr %p, i64 %n) {
  %end = getelementptr inbounds i32, ptr %p, i64 %n
  %x = ptrtoint ptr %end to i64
  %y = ptrtoint ptr %p to i64
  %bytes = sub i64 %x, %y
  %count = sdiv exact i64 %bytes, 4
  ret i64 %count
}

; CHECK: @not_null(
; CHECK: ret i1 false
define i1 @not_null(ptr dereferenceable(4) %p, i64 %i) {
  %a = getelementptr inbounds i8, ptr %p, i64 %i
  %c = icmp eq ptr %a, null
  ret i1 %c
}

; CHECK: @null_is_valid(
; CHECK: icmp eq ptr %p, null
define i1 @null_is_valid(ptr dereferenceable(4) %p) null_pointer_is_valid {
  %c = icmp eq ptr %p, null
  ret i1 %c
}

; CHECK: @weak_symbol(
; CHECK: icmp eq ptr @optional, null
@optional = extern_weak global i8
define i1 @weak_symbol() {
  %c = icmp eq ptr null, @optional
  ret i1 %c
}
