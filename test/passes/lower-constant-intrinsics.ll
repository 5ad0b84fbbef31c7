; CASE: undecided questions get the cautious answer
; STOA: opt -passes=lower-constant-intrinsics -verify-each -S
declare void @take(i1, i64, i64)

; CHECK: call void @take(i1 false, i64 -1, i64 0)
define void @ask(i32 %n, ptr %p) {
  %known = call i1 @llvm.is.constant.i32(i32 %n)
  %most = call i64 @llvm.objectsize.i64.p0(ptr %p, i1 false, i1 true, i1 false)
  %least = call i64 @llvm.objectsize.i64.p0(ptr %p, i1 true, i1 true, i1 false)
  call void @take(i1 %known, i64 %most, i64 %least)
  ret void
}

; CASE: guarded code that calls what exists nowhere goes, at every level
; RUN: -O1
; RUN: -O2
; RUN: -O3
; RUN: -Os
; STATUS: 7
declare void @exists_nowhere()

define i32 @main(i32 %count) {
  %known = call i1 @llvm.is.constant.i32(i32 %count)
  br i1 %known, label %checked, label %done
checked:
  call void @exists_nowhere()
  br label %done
done:
  ret i32 7
}
