target triple = "x86_64-pc-linux-gnu"

; CASE: values, slots and dead branches
; RUN: -O2 -passes=inline -verify-each
; STATUS: 42
declare void @abort()

define internal i32 @pick(i32 %which, i32 %value) {
  %slot = alloca i32
  store volatile i32 %value, ptr %slot
  switch i32 %which, label %bad [ i32 1, label %join
                                  i32 2, label %join
                                  i32 3, label %other ]
bad:
  call void @abort()
  unreachable
other:
  %negative = icmp slt i32 %value, 0
  br i1 %negative, label %join, label %early
early:
  ret i32 30
join:
  %merged = phi i32 [ 2, %0 ], [ 2, %0 ], [ 100, %other ]
  %loaded = load volatile i32, ptr %slot
  %sum = add i32 %merged, %loaded
  ret i32 %sum
}

define internal i32 @change(ptr byval(i32) %copy) {
  %old = load i32, ptr %copy
  store i32 99, ptr %copy
  ret i32 %old
}

@four = global i32 4

define i32 @main(i32 %count) {
  %first = call i32 @pick(i32 3, i32 %count)
  %second = call i32 @pick(i32 2, i32 2)
  %third = call i32 @change(ptr byval(i32) @four)
  %fourth = load i32, ptr @four
  %a = add i32 %first, %second
  %b = add i32 %third, %fourth
  %c = add i32 %a, %b
  ret i32 %c
}

; CASE: what must stay a call
; STOA: opt -passes=inline -verify-each -S -o -
; CHECK: define void @caller
; CHECK: call void @never()
; CHECK: call void @replaceable()
; CHECK: call void @jumps()
; CHECK: call void @needsFeature()
; CHECK: call void @largeFrame()
; CHECK: call void @recursive()
; CHECK: call void @plain() #
; CHECK-NOT: call void @plain
; CHECK-NOT: call void @forced
; CHECK: ret void
declare i32 @setjmp(ptr) returns_twice
declare void @use(ptr)
define void @never() noinline { ret void }
define weak void @replaceable() { ret void }
define void @jumps() {
  call i32 @setjmp(ptr null)
  ret void
}
define void @needsFeature() "target-features"="+sse4.2" { ret void }
define void @largeFrame() {
  %slot = alloca [100 x i8]
  call void @use(ptr %slot)
  ret void
}
define void @forced() alwaysinline {
  %slot = alloca [100 x i8]
  call void @use(ptr %slot)
  ret void
}
define void @recursive() {
  call void @recursive()
  ret void
}
define void @plain() { ret void }
define void @caller() "inline-max-stacksize"="64" {
  call void @never()
  call void @replaceable()
  call void @jumps()
  call void @needsFeature()
  call void @largeFrame()
  call void @recursive()
  call void @plain() noinline
  call void @plain()
  call void @forced()
  ret void
}

; CASE: a dynamic slot is released after each call
; RUN: -O2 -verify-each
define internal void @touch(i64 %size) alwaysinline {
  %slot = alloca i8, i64 %size
  store volatile i8 0, ptr %slot
  ret void
}
define i32 @main(i32 %count) {
  %wide = zext i32 %count to i64
  %size = shl i64 %wide, 16
  br label %loop
loop:
  %round = phi i32 [ 0, %0 ], [ %next, %loop ]
  call void @touch(i64 %size)
  %next = add i32 %round, 1
  %more = icmp ult i32 %next, 100000
  br i1 %more, label %loop, label %done
done:
  ret i32 0
}

; CASE: through invoke, the cleanup runs and then the handler of the caller
; RUN: -O2 -verify-each
; RUN: -O2 -passes=inline -verify-each
; LINK: -lstdc++
; STATUS: 23
@_ZTIi = external constant ptr
@cleanups = global i32 0
declare ptr @__cxa_allocate_exception(i64)
declare void @__cxa_throw(ptr, ptr, ptr)
declare i32 @__gxx_personality_v0(...)

define void @throwIf(i1 %throws) noinline {
  br i1 %throws, label %throw, label %done
throw:
  %object = call ptr @__cxa_allocate_exception(i64 4)
  call void @__cxa_throw(ptr %object, ptr @_ZTIi, ptr null)
  unreachable
done:
  ret void
}

define internal void @guarded(i1 %throws) alwaysinline personality ptr @__gxx_personality_v0 {
  call void @throwIf(i1 false)
  invoke void @throwIf(i1 %throws) to label %done unwind label %cleanup
cleanup:
  %exception = landingpad { ptr, i32 } cleanup
  store i32 3, ptr @cleanups
  resume { ptr, i32 } %exception
done:
  ret void
}

define i32 @main() personality ptr @__gxx_personality_v0 {
  invoke void @guarded(i1 false) to label %second unwind label %handler
second:
  invoke void @guarded(i1 true) to label %done unwind label %handler
handler:
  %from = phi i32 [ 10, %0 ], [ 20, %second ]
  landingpad { ptr, i32 } catch ptr @_ZTIi
  %count = load i32, ptr @cleanups
  %status = add i32 %from, %count
  ret i32 %status
done:
  ret i32 1
}

; CASE: noalias parameters become scopes, fresh at each call
; STOA: opt -passes=inline -verify-each -S -o -
; CHECK: define void @twice
; CHECK: noalias.scope.decl(metadata !0)
; CHECK: load i32, ptr %b, align 4, !noalias !0
; CHECK: ptr %a, align 4, !alias.scope !0
; CHECK: noalias.scope.decl(metadata !3)
; CHECK: load i32, ptr %a, align 4, !noalias !3
; CHECK: ptr %b, align 4, !alias.scope !3
; CHECK: define i32 @mayBeTheSame
; CHECK-NOT: !noalias
; CHECK: ret i32
define void @copy(ptr noalias %to, ptr %from) {
  %value = load i32, ptr %from
  store i32 %value, ptr %to
  ret void
}
define void @twice(ptr %a, ptr %b) {
  call void @copy(ptr %a, ptr %b)
  call void @copy(ptr %b, ptr %a)
  ret void
}
@kept = global ptr null
define i32 @throughMemory(ptr noalias %pointer) {
  store volatile ptr %pointer, ptr %pointer
  %again = load volatile ptr, ptr %pointer
  %value = load i32, ptr %again
  ret i32 %value
}
define i32 @mayBeTheSame(ptr %a) {
  %value = call i32 @throughMemory(ptr %a)
  ret i32 %value
}

; CASE: locations say where they were inlined
; STOA: opt -passes=inline -verify-each -S -o -
; CHECK: define i32 @outer
; CHECK: #dbg_value(i32 %y
; CHECK: !DILocation(line: 2, scope: !{{[0-9]+}}, inlinedAt:
; CHECK: distinct !DILocation(line: 9
define i32 @inner(i32 %x) !dbg !4 {
    #dbg_value(i32 %x, !6, !DIExpression(), !DILocation(line: 2, scope: !4))
  %square = mul i32 %x, %x, !dbg !DILocation(line: 2, scope: !4)
  ret i32 %square
}
define i32 @outer(i32 %y) !dbg !5 {
  %result = call i32 @inner(i32 %y), !dbg !DILocation(line: 9, scope: !5)
  ret i32 %result
}
!llvm.dbg.cu = !{!0}
!llvm.module.flags = !{!2}
!0 = distinct !DICompileUnit(language: DW_LANG_C99, file: !1, emissionKind: FullDebug)
!1 = !DIFile(filename: "a.c", directory: "/")
!2 = !{i32 2, !"Debug Info Version", i32 3}
!3 = !DISubroutineType(types: !{})
!4 = distinct !DISubprogram(name: "inner", file: !1, type: !3, spFlags: DISPFlagDefinition, unit: !0)
!5 = distinct !DISubprogram(name: "outer", file: !1, type: !3, spFlags: DISPFlagDefinition, unit: !0)
!6 = !DILocalVariable(name: "x", arg: 1, scope: !4)
