; RUN: -O0
; RUN: -O0 -function-sections
; LINK: -lstdc++ -Wl,--gc-sections
; NEEDS: c++

@_ZTIi = external constant ptr
@_ZTId = external constant ptr
@_ZTIc = external constant ptr
@cleaned = global i32 0

declare ptr @__cxa_allocate_exception(i64)
declare void @__cxa_throw(ptr, ptr, ptr)
declare i32 @__gxx_personality_v0(...)
declare i32 @llvm.eh.typeid.for.p0(ptr)

define void @throw(ptr %type) {
  %exception = call ptr @__cxa_allocate_exception(i64 8)
  call void @__cxa_throw(ptr %exception, ptr %type, ptr null)
  unreachable
}

; CASE: a cleanup runs, and then the matching clause catches
; STATUS: 11
$clean = comdat any
define linkonce_odr void @clean() comdat personality ptr @__gxx_personality_v0 {
  invoke void @throw(ptr @_ZTId) to label %done unwind label %pad
done:
  ret void
pad:
  %caught = landingpad { ptr, i32 } cleanup catch ptr @_ZTIc
  store i32 10, ptr @cleaned
  resume { ptr, i32 } %caught
}
define i32 @main() personality ptr @__gxx_personality_v0 {
  invoke void @clean() to label %done unwind label %pad
done:
  ret i32 0
pad:
  %caught = landingpad { ptr, i32 } catch ptr @_ZTIi catch ptr @_ZTId catch ptr null
  %selector = extractvalue { ptr, i32 } %caught, 1
  %expected = call i32 @llvm.eh.typeid.for.p0(ptr @_ZTId)
  %matches = icmp eq i32 %selector, %expected
  %one = zext i1 %matches to i32
  %ten = load i32, ptr @cleaned
  %status = add i32 %ten, %one
  ret i32 %status
}

; CASE: a filter passes the types it lists, and stops the others
; STATUS: 1
define i32 @filtered(ptr %type) personality ptr @__gxx_personality_v0 {
  invoke void @throw(ptr %type) to label %done unwind label %pad
done:
  ret i32 2
pad:
  %caught = landingpad { ptr, i32 } filter [2 x ptr] [ptr @_ZTIc, ptr @_ZTIi]
  %selector = extractvalue { ptr, i32 } %caught, 1
  %isNegative = lshr i32 %selector, 31
  ret i32 %isNegative
}
define i32 @main() personality ptr @__gxx_personality_v0 {
  %stopped = call i32 @filtered(ptr @_ZTId)
  invoke i32 @filtered(ptr @_ZTIi) to label %done unwind label %pad
done:
  ret i32 3
pad:
  landingpad { ptr, i32 } catch ptr null
  ret i32 %stopped
}

; CASE: an exception passes through a call that is not an invoke, and an empty filter stops it
; STATUS: 4
define void @nothing() {
  ret void
}
define void @passing() personality ptr @__gxx_personality_v0 {
  invoke void @nothing() to label %next unwind label %pad
next:
  call void @throw(ptr @_ZTIi)
  ret void
pad:
  landingpad { ptr, i32 } catch ptr null
  ret void
}
define i32 @main() personality ptr @__gxx_personality_v0 {
  invoke void @passing() to label %done unwind label %pad
done:
  ret i32 0
pad:
  landingpad { ptr, i32 } filter [0 x ptr] zeroinitializer
  ret i32 4
}
