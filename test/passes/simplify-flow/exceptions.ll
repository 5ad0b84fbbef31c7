; STOA: opt -passes=simplifycfg -verify-each -S

declare void @throws()
declare void @safe() nounwind
declare i32 @personality(...)

; CHECK: @needless_pads(
; CHECK: call void @safe()
; CHECK: call void @throws()
; CHECK-NOT: landingpad
define void @needless_pads() personality ptr @personality {
  %slot = alloca i32
  invoke void @safe() to label %next unwind label %real
next:
  invoke void @throws() to label %done unwind label %empty
done:
  ret void
real:
  %first = landingpad { ptr, i32 } cleanup
  call void @safe()
  resume { ptr, i32 } %first
empty:
  %second = landingpad { ptr, i32 } cleanup
  %pointer = extractvalue { ptr, i32 } %second, 0
  %selector = extractvalue { ptr, i32 } %second, 1
  call void @llvm.lifetime.end.p0(ptr %slot)
  %half = insertvalue { ptr, i32 } poison, ptr %pointer, 0
  %whole = insertvalue { ptr, i32 } %half, i32 %selector, 1
  resume { ptr, i32 } %whole
}

; CHECK: @other_exception(
; CHECK: invoke
define void @other_exception({ ptr, i32 } %other) personality ptr @personality {
  invoke void @throws() to label %done unwind label %pad
done:
  ret void
pad:
  %caught = landingpad { ptr, i32 } cleanup
  resume { ptr, i32 } %other
}

; CHECK: @twins(
; CHECK: landingpad
; CHECK-NOT: landingpad
define void @twins() personality ptr @personality {
  invoke void @throws() to label %next unwind label %one
next:
  invoke void @throws() to label %done unwind label %two
done:
  ret void
one:
  %first = landingpad { ptr, i32 } cleanup
  br label %cleanup
two:
  %second = landingpad { ptr, i32 } cleanup
  br label %cleanup
cleanup:
  %caught = phi { ptr, i32 } [ %first, %one ], [ %second, %two ]
  call void @safe()
  resume { ptr, i32 } %caught
}
