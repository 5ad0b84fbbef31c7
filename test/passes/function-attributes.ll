; STOA: opt -passes=function-attrs -verify-each -S -o -

@kept = global ptr null
declare ptr @malloc(i64)

; CHECK: @copy(ptr writeonly captures(none) %to, ptr readonly captures(none) %from) #0
define void @copy(ptr %to, ptr %from) {
  %v = load i32, ptr %from
  store i32 %v, ptr %to
  ret void
}

; CHECK: @publish(ptr returned %p) #1
define ptr @publish(ptr %p) {
  store ptr %p, ptr @kept
  ret ptr %p
}

; It reads more than its argument's memory, and need not end.
; CHECK: @follow(ptr readonly captures(none) %p) #2
define void @follow(ptr %p) {
  %next = load ptr, ptr %p
  call void @follow(ptr %next)
  ret void
}

; CHECK: define noalias ptr @make()
define ptr @make() {
  %p = call ptr @malloc(i64 4)
  ret ptr %p
}

; CHECK: define ptr @make_and_keep()
define ptr @make_and_keep() {
  %p = call ptr @malloc(i64 4)
  store ptr %p, ptr @kept
  ret ptr %p
}

; CHECK: @inexact(ptr %p) {
define linkonce_odr void @inexact(ptr %p) {
  ret void
}

; CHECK: #0 = { nofree norecurse nosync nounwind willreturn memory(argmem: readwrite) }
; CHECK: #1 = { nofree norecurse nosync nounwind willreturn memory(write, argmem: none, inaccessiblemem: none
; CHECK: #2 = { nofree nosync nounwind memory(read, inaccessiblemem: none
