; STOA: opt -passes=dead-allocations -verify-each -S -o -
declare ptr @malloc(i64)
declare void @free(ptr)
declare ptr @_Znwm(i64) nobuiltin
declare void @_ZdlPv(ptr) nobuiltin
declare ptr @take(i64, i64 allocalign) allockind("alloc,aligned") "alloc-family"="pool"
declare void @give(ptr allocptr) allockind("free") "alloc-family"="pool"
declare i32 @personality(...)

; CHECK: @unread(
; CHECK-NOT: {{call|invoke|store}}
; CHECK: ret i1 false
define i1 @unread() personality ptr @personality {
  %inner = call ptr @take(i64 8, i64 8)
  %outer = call ptr @malloc(i64 16)
  %field = getelementptr i8, ptr %outer, i64 8
  store ptr %inner, ptr %field
  %failed = icmp eq ptr %inner, null
  call void @give(ptr %inner)
  call void @free(ptr %outer)
  %object = invoke ptr @_Znwm(i64 4) builtin to label %done unwind label %pad
done:
  call void @_ZdlPv(ptr %object) builtin
  ret i1 %failed
pad:
  %exception = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %exception
}

; CHECK: @kept(
; CHECK: %escapes = call
; CHECK: %volatile = call
; CHECK: %replaceable = call
; CHECK: %foreign = call
; CHECK: %misaligned = call
define i1 @kept(ptr %out) {
  %escapes = call ptr @malloc(i64 8)
  store ptr %escapes, ptr %out
  %volatile = call ptr @malloc(i64 8)
  store volatile i8 0, ptr %volatile
  %replaceable = call ptr @_Znwm(i64 8)
  call void @_ZdlPv(ptr %replaceable)
  %foreign = call ptr @take(i64 8, i64 8)
  call void @free(ptr %foreign)
  %misaligned = call ptr @take(i64 8, i64 3)
  %failed = icmp eq ptr %misaligned, null
  ret i1 %failed
}
