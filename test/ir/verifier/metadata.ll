; Faults in the metadata that passes rely on.
; COMPILE: -O0

; CASE: alias scope without a domain
define void @f(ptr %p) {
  store i32 0, ptr %p, !alias.scope !0 ; ERROR: a domain
  ret void
}
!0 = !{!1}
!1 = distinct !{!1}
