; Pointers of 20 bits, which take four bytes in memory.
; STOA: opt -O2 -S --verify-each -o -
target datalayout = "e-m:e-p:20:32-i1:8:32-i8:8:32-i16:16:32-i32:32:32-f32:32:32-i64:32-f64:32-a:0:32-n32"

; CASE: a stored pointer overwrites the fourth byte
; CHECK: store ptr %value
; CHECK-NOT: ret i8 7
define i8 @f(ptr %place, ptr %value) {
  %last = getelementptr i8, ptr %place, i32 3
  store i8 7, ptr %last
  store ptr %value, ptr %place
  %byte = load i8, ptr %last
  ret i8 %byte
}

; CASE: a pointer in a slot reads as a zero-extended word
; CHECK-NOT: alloca
; CHECK: ptrtoint ptr %value to i32
; CHECK-NOT: {{or|and}} i
; CHECK: ret i32
define i32 @f(ptr %value) {
  %slot = alloca i32
  store i32 -1, ptr %slot
  store ptr %value, ptr %slot
  %word = load i32, ptr %slot
  ret i32 %word
}

; CASE: a word keeps its upper bits when it is also read as a pointer
; CHECK: inttoptr i32 %word to ptr
; CHECK: ret i32 %word
define i32 @f(i32 %word, ptr %out) {
  %slot = alloca i32
  %copy = alloca i32
  store i32 %word, ptr %slot
  call void @llvm.memcpy.p0.p0.i32(ptr %copy, ptr %slot, i32 4, i1 false)
  %pointer = load ptr, ptr %copy
  store ptr %pointer, ptr %out
  %again = load i32, ptr %copy
  ret i32 %again
}

; CASE: a loaded pointer does not stand for the word that it came from
; CHECK: load ptr
; CHECK: load i32
define i32 @f(ptr %place, ptr noalias %out) {
  %pointer = load ptr, ptr %place
  store ptr %pointer, ptr %out
  %word = load i32, ptr %place
  ret i32 %word
}

; CASE: a round trip through a pointer loses bits
; CHECK-NOT: ret i32 %word
; CHECK: }
define i32 @f(i32 %word) {
  %pointer = inttoptr i32 %word to ptr
  %back = ptrtoint ptr %pointer to i32
  ret i32 %back
}

; CASE: offsets wrap
; CHECK: ret i32 2
define i32 @f(ptr %place) {
  %same = getelementptr i32, ptr %place, i32 262144
  store i32 1, ptr %place
  store i32 2, ptr %same
  %word = load i32, ptr %place
  ret i32 %word
}

; CASE: neighbours under a wide index are told apart
; CHECK: ret i32 1
define i32 @f(ptr %array, i32 %index) {
  %next = add i32 %index, 1
  %first = getelementptr i32, ptr %array, i32 %index
  %second = getelementptr i32, ptr %array, i32 %next
  store i32 1, ptr %first
  store i32 2, ptr %second
  %word = load i32, ptr %first
  ret i32 %word
}

; CASE: size_t has 32 bits
; CHECK: ret i32 3
@text = constant [4 x i8] c"abc\00"
declare i32 @strlen(ptr)
define i32 @f() {
  %length = call i32 @strlen(ptr @text)
  ret i32 %length
}
