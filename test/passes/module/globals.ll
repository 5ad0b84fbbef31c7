; CASE: globaldce keeps what comdats, aliases, llvm.used, personalities and initializers need
; STOA: opt -S -passes=globaldce
; CHECK-NOT: dead
; CHECK: @partner = linkonce_odr
; CHECK-NOT: dead
; CHECK: define linkonce_odr void @member
; CHECK: define internal void @aliased
; CHECK: define internal void @pinned
; CHECK: define internal void @listed
; CHECK: define internal i32 @personality
; CHECK-NOT: dead
; CHECK: declare {{.*}}void @described
; CHECK-NOT: dead
$group = comdat any
$dead_group = comdat any
@partner = linkonce_odr global i32 0, comdat($group)
@table = internal constant [1 x ptr] [ptr @listed]
@dead_table = internal constant [1 x ptr] [ptr @dead_even]
@llvm.used = appending global [1 x ptr] [ptr @pinned], section "llvm.metadata"
@alias = alias void (), ptr @aliased
@dead_alias = internal alias void (), ptr @dead_odd
define linkonce_odr void @member() comdat($group) { ret void }
define internal void @aliased() { ret void }
define internal void @pinned() { ret void }
define internal void @listed() { ret void }
define internal i32 @personality(...) { ret i32 0 }
define internal void @dead_even() {
  call void @dead_odd()
  call void @dead_declaration()
  ret void
}
define linkonce_odr void @dead_odd() comdat($dead_group) {
  call void @dead_even()
  ret void
}
declare void @dead_declaration()
define internal void @described() { ret void }
define ptr @root() personality ptr @personality {
  call void @member()
  ret ptr @table
}
!named = !{!0}
!0 = !{ptr @described}

; CASE: globalopt
; STOA: opt -S -passes=globalopt,globaldce -verify-each
; CHECK: @read = internal unnamed_addr constant
; CHECK-NOT: @written
; CHECK: @both = internal unnamed_addr global
; CHECK: @escapes = internal global
; CHECK: @volatile = internal global
; CHECK: @sectioned = internal global
; CHECK: @foreign = internal unnamed_addr externally_initialized global
; CHECK: @visible = global
; CHECK-NOT: @written
; CHECK: store ptr %p, ptr @root
; CHECK: call void @target()
; CHECK: call void @weak_alias()
@read = internal global [4 x i32] [i32 1, i32 2, i32 3, i32 4]
@written = internal global [4 x i32] zeroinitializer
@both = internal global i32 0
@escapes = internal global [4 x i32] zeroinitializer
@volatile = internal global i32 0
@sectioned = internal global i32 0, section "hooks"
@foreign = internal externally_initialized global i32 0
@visible = global i32 0
@root = internal global ptr null
@strong_alias = alias void (), ptr @target
@weak_alias = weak alias void (), ptr @target
define void @target() { ret void }
define ptr @use(i64 %i, ptr %p) {
  %from = getelementptr i32, ptr @read, i64 %i
  %a = load i32, ptr %from
  %to = getelementptr i32, ptr @written, i64 %i
  store i32 %a, ptr %to
  store i32 1, ptr getelementptr (i8, ptr @written, i64 4)
  call void @llvm.memcpy.p0.p0.i64(ptr @written, ptr @read, i64 16, i1 false)
  %b = load i32, ptr @both
  store i32 %a, ptr @both
  store volatile i32 %b, ptr @volatile
  %c = load i32, ptr @sectioned
  %d = load i32, ptr @foreign
  %e = load i32, ptr @visible
  store ptr %p, ptr @root
  call void @strong_alias()
  call void @weak_alias()
  %inside = getelementptr i32, ptr @escapes, i64 %i
  ret ptr %inside
}
