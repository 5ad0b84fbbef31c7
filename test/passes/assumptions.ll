; CASE: alignment
; STOA: opt -passes=alignment-from-assumptions -verify-each -S -o -
declare void @llvm.assume(i1)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

; CHECK: store i8 0, ptr %p, align 1
; CHECK: store i8 1, ptr %p, align 8
; CHECK: store i8 2, ptr %a, align 32
; CHECK: store i8 3, ptr %b, align 16
; CHECK: (ptr align 32 %a, ptr align 64 %q,
; CHECK: store i8 4, ptr %p, align 1
define void @offsets(ptr %p, ptr %q, i64 %i, i1 %c) {
  br i1 %c, label %then, label %join
then:
  store i8 0, ptr %p
  call void @llvm.assume(i1 true) ["align"(ptr %p, i64 32, i64 8)]
  store i8 1, ptr %p
  %a = getelementptr i8, ptr %p, i64 24
  store i8 2, ptr %a
  %b = getelementptr [48 x i8], ptr %a, i64 %i
  store i8 3, ptr %b
  %address = ptrtoint ptr %q to i64
  %low = and i64 %address, 63
  %aligned = icmp eq i64 %low, 0
  call void @llvm.assume(i1 %aligned)
  call void @llvm.memcpy.p0.p0.i64(ptr %a, ptr %q, i64 %i, i1 false)
  br label %join
join:
  store i8 4, ptr %p
  ret void
}

; CHECK: store i8 0, ptr %cursor, align 16
; CHECK: store i8 1, ptr %next, align 16
; CHECK: store i8 2, ptr %element, align 32
; CHECK: store i8 3, ptr %old, align 1
define void @loops(ptr %p, ptr %source, i1 %c) {
entry:
  call void @llvm.assume(i1 true) ["align"(ptr %p, i64 64)]
  br label %loop
loop:
  %cursor = phi ptr [ %p, %entry ], [ %next, %loop ]
  %i = phi i64 [ 0, %entry ], [ %j, %loop ]
  %old = phi ptr [ %p, %entry ], [ %new, %loop ]
  store i8 0, ptr %cursor
  %next = getelementptr i8, ptr %cursor, i64 16
  store i8 1, ptr %next
  %element = getelementptr i32, ptr %p, i64 %i
  store i8 2, ptr %element
  %j = add i64 %i, 8
  %new = load ptr, ptr %source
  br i1 %c, label %loop, label %exit
exit:
  call void @llvm.assume(i1 true) ["align"(ptr %new, i64 64)]
  store i8 3, ptr %old
  ret void
}

; CASE: pointers that are not null, and memory that can be read
; STOA: opt -passes=gvn,licm -verify-each -S -o -
declare void @llvm.assume(i1)
declare void @unknown()

; CHECK: @not_null(
; CHECK: ret i1 false
define i1 @not_null(ptr %p, ptr %q) {
  call void @llvm.assume(i1 true) ["nonnull"(ptr %p), "dereferenceable"(ptr %q, i64 1)]
  %a = icmp eq ptr %p, null
  %b = icmp eq ptr %q, null
  %either = or i1 %a, %b
  ret i1 %either
}

; CHECK: @hoisted(
; CHECK: load i32, ptr %assumed
; CHECK: load i32, ptr %tested
; CHECK: load i32, ptr %promised
; CHECK: loop:
; CHECK: load i32, ptr %freed
; CHECK: load i32, ptr %untested
define i32 @hoisted(ptr %assumed, ptr align 4 %freed, ptr align 4 dereferenceable_or_null(4) %tested, ptr align 4 dereferenceable_or_null(4) %untested, ptr nonnull align 4 dereferenceable_or_null(4) %promised, i32 %n) {
entry:
  call void @llvm.assume(i1 true) ["dereferenceable"(ptr %freed, i64 4)]
  call void @unknown()
  call void @llvm.assume(i1 true) ["dereferenceable"(ptr %assumed, i64 4), "align"(ptr %assumed, i64 4)]
  %absent = icmp eq ptr %tested, null
  br i1 %absent, label %exit, label %loop
loop:
  %sum = phi i32 [ 0, %entry ], [ %s5, %body ]
  %more = icmp ult i32 %sum, %n
  br i1 %more, label %body, label %exit
body:
  %a = load i32, ptr %assumed
  %b = load i32, ptr %freed
  %c = load i32, ptr %tested
  %d = load i32, ptr %untested
  %e = load i32, ptr %promised
  %s1 = add i32 %sum, %a
  %s2 = add i32 %s1, %b
  %s3 = add i32 %s2, %c
  %s4 = add i32 %s3, %d
  %s5 = add i32 %s4, %e
  br label %loop
exit:
  %result = phi i32 [ 0, %entry ], [ %sum, %loop ]
  ret i32 %result
}
