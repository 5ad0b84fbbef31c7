; STOA: opt -passes=gvn -verify-each -S
declare void @unknown(ptr)
declare void @use(i32, i32)

; CHECK: @marked(
; CHECK: @use(i32 5, i32 %plain)
define void @marked(ptr %p) {
  store i32 5, ptr %p, !invariant.group !{}
  call void @unknown(ptr %p)
  %same = load i32, ptr %p, !invariant.group !{}
  %plain = load i32, ptr %p
  call void @use(i32 %same, i32 %plain)
  ret void
}

; CHECK: @notDominated(
; CHECK: @use(i32 %late, i32 %late)
define void @notDominated(ptr %p, i1 %choice) {
  br i1 %choice, label %then, label %join
then:
  store i32 5, ptr %p, !invariant.group !{}
  br label %join
join:
  call void @unknown(ptr %p)
  %late = load i32, ptr %p, !invariant.group !{}
  call void @unknown(ptr %p)
  %again = load i32, ptr %p, !invariant.group !{}
  call void @use(i32 %late, i32 %again)
  ret void
}
