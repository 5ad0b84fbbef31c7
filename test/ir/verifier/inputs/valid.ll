; Odd, but valid.

declare i32 @personality(...)
declare i32 @work()

define i32 @unreachable_code() {
  ret i32 0
dead:
  %early = add i32 %late, 1
  %late = add i32 %late, %early
  br label %dead
}

define i32 @defined_further_down(i1 %again) {
  br label %first
second:
  br i1 %again, label %second, label %third
third:
  ret i32 %value
first:
  %value = call i32 @work()
  br label %second
}

define i32 @invoke_results(i1 %again) personality ptr @personality {
entry:
  %first = invoke i32 @work() to label %loop unwind label %pad
loop:
  %count = phi i32 [ %first, %entry ], [ %first, %loop ]
  br i1 %again, label %loop, label %done
done:
  ret i32 %first
pad:
  %exception = landingpad { ptr, i32 } catch ptr null filter [0 x ptr] zeroinitializer
  resume { ptr, i32 } %exception
}

define void @funclets() personality ptr @personality {
  %first = invoke i32 @work() to label %done unwind label %dispatch
dispatch:
  %switch = catchswitch within none [label %handler] unwind label %outer
handler:
  %catch = catchpad within %switch [ptr null]
  %second = invoke i32 @work() [ "funclet"(token %catch) ] to label %handled unwind label %inner
handled:
  catchret from %catch to label %done
inner:
  %nested = cleanuppad within %catch []
  cleanupret from %nested unwind label %outer
outer:
  %cleanup = cleanuppad within none []
  cleanupret from %cleanup unwind to caller
done:
  ret void
}

define <2 x ptr> @vector_addresses(ptr %base, <2 x i64> %indices) {
  %fields = getelementptr { i8, i32 }, ptr %base, <2 x i64> %indices, <2 x i32> <i32 1, i32 1>
  ret <2 x ptr> %fields
}
