; Faults in landing pads and funclets.
; COMPILE: -O0
declare i32 @personality(...)

; CASE: no personality
define void @f(i32 %x, ptr %p) {
  invoke void %p() to label %done unwind label %pad
pad:
  %e = landingpad ptr cleanup ; ERROR: needs a personality
  unreachable
done:
  ret void
}

; CASE: unwinding to an ordinary block
define void @f(i32 %x, ptr %p) personality ptr @personality {
  invoke void %p() to label %done unwind label %pad ; ERROR: must unwind to
pad:
  unreachable
done:
  ret void
}

; CASE: branch to a pad
define void @f(i32 %x, ptr %p) personality ptr @personality {
  br label %pad ; ERROR: only unwinding
pad:
  %e = landingpad ptr cleanup
  ret void
}

; CASE: late pad
define void @f(i32 %x, ptr %p) personality ptr @personality {
  invoke void %p() to label %done unwind label %pad
pad:
  store i32 0, ptr %p
  %e = landingpad ptr cleanup ; ERROR: must be first
  unreachable
done:
  ret void
}

; CASE: pad without clauses
define void @f(i32 %x, ptr %p) personality ptr @personality {
  invoke void %p() to label %done unwind label %pad
pad:
  %e = landingpad ptr ; ERROR: needs a clause
  unreachable
done:
  ret void
}

; CASE: result used after unwinding
define void @f(i32 %x, ptr %p) personality ptr @personality {
  %r = invoke i32 %p() to label %done unwind label %pad
pad:
  %e = landingpad ptr cleanup
  br label %done
done:
  store i32 %r, ptr %p ; ERROR: does not dominate
  ret void
}

; CASE: result in a phi of the pad
define void @f(i32 %x, ptr %p) personality ptr @personality {
entry:
  %r = invoke i32 %p() to label %done unwind label %pad
pad:
  %v = phi i32 [ %r, %entry ] ; ERROR: does not dominate
  %e = landingpad ptr cleanup
  unreachable
done:
  ret void
}

; CASE: handler without catchpad
define void @f(i32 %x, ptr %p) personality ptr @personality {
  invoke void %p() to label %done unwind label %pad
pad:
  %s = catchswitch within none [label %done] unwind to caller ; ERROR: each handler
done:
  ret void
}

; CASE: catchret from a cleanup
define void @f(i32 %x, ptr %p) personality ptr @personality {
  invoke void %p() to label %done unwind label %pad
pad:
  %c = cleanuppad within none []
  catchret from %c to label %done ; ERROR: needs a 'catchpad'
done:
  ret void
}

; CASE: cleanup that unwinds to itself
define void @f(i32 %x, ptr %p) personality ptr @personality {
  invoke void %p() to label %done unwind label %pad
pad:
  %c = cleanuppad within none []
  cleanupret from %c unwind label %pad ; ERROR: raised within it
done:
  ret void
}

; CASE: pads that unwind to each other
define void @circle() personality ptr @circle {
  invoke void @circle() to label %done unwind label %first
first:
  %a = cleanuppad within none [] ; ERROR: each other's exceptions
  cleanupret from %a unwind label %second
second:
  %b = cleanuppad within none []
  cleanupret from %b unwind label %first
done:
  ret void
}
