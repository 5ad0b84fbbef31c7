target triple = "x86_64-linux-gnu"
declare void @other()

; CASE: an id that spells endbr64 is masked, and calls of different types stay apart
; STOA: compile -O2 -S -o -
; CHECK: __cfi_f:
; CHECK: movl ${{-98693132|4196274164|0xfa1e0ff4}}, %eax
; CHECK: f:
; CHECK: ud2
; CHECK: ud2
; CHECK: .section .kcfi_traps,"ao"
define void @f(ptr %p, i1 %c) !kcfi_type !1 {
  br i1 %c, label %a, label %b
a:
  call void %p() [ "kcfi"(i32 1) ]
  br label %end
b:
  call void %p() [ "kcfi"(i32 2) ]
  br label %end
end:
  call void @other()
  ret void
}
!llvm.module.flags = !{!0}
!0 = !{i32 4, !"kcfi", i32 1}
!1 = !{i32 -98693133}

; CASE: a call that becomes direct loses its bundle
; STOA: opt -O2 -S -o -
; CHECK: invoke void @other()
; CHECK-NOT: "kcfi"
define void @f() personality ptr @other {
  %slot = alloca ptr
  store ptr @other, ptr %slot
  %p = load ptr, ptr %slot
  invoke void %p() [ "kcfi"(i32 1) ] to label %end unwind label %pad
end:
  call void %p() [ "kcfi"(i32 1) ]
  ret void
pad:
  landingpad { ptr, i32 } cleanup
  call void @other()
  unreachable
}

; CASE: landing marks
; STOA: compile -O0 -S -o -
; STOA: compile -O2 -S -o -
; CHECK: f:
; CHECK-NOT: endbr64
; CHECK: notrack
; CHECK: setjmp
; CHECK: endbr64
; CHECK: endbr64
; CHECK: abort
declare i32 @setjmp(ptr) returns_twice
declare void @abort()
define void @f(ptr %p) nocf_check personality ptr @other {
  call void %p() nocf_check
  call i32 @setjmp(ptr %p)
  invoke void @other() to label %end unwind label %pad
end:
  ret void
pad:
  landingpad { ptr, i32 } cleanup
  call void @abort()
  unreachable
}
!llvm.module.flags = !{!0}
!0 = !{i32 8, !"cf-protection-branch", i32 1}

; CASE: an offset is refused
; STOA: compile -o %t
; ERROR: the module flag 'kcfi-offset'
define void @f() {
  ret void
}
!llvm.module.flags = !{!0}
!0 = !{i32 4, !"kcfi-offset", i32 3}

; CASE: the targets of a jump table have no marks, so its jump is untracked
; STOA: compile -O2 -S -o -
; CHECK: endbr64
; CHECK: notrack
; CHECK-NOT: endbr64
define i32 @f(i32 %which, ptr %p) {
  switch i32 %which, label %none [ i32 0, label %a  i32 1, label %b  i32 2, label %c  i32 3, label %d  i32 4, label %e ]
a:
  store volatile i8 0, ptr %p
  ret i32 1
b:
  store volatile i16 0, ptr %p
  ret i32 2
c:
  store volatile i32 0, ptr %p
  ret i32 3
d:
  store volatile i64 0, ptr %p
  ret i32 4
e:
  call void @other()
  ret i32 5
none:
  ret i32 0
}
!llvm.module.flags = !{!0}
!0 = !{i32 8, !"cf-protection-branch", i32 1}
