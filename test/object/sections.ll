; NEEDS: readelf

; CASE: each kind of variable has its section
; COMPILE: -O0
; INSPECT: readelf --wide --sections
; CHECK: .rodata.str1.1 PROGBITS {{\w+ \w+}} 000003 01 AMS
; CHECK: .rodata.str2.2 PROGBITS {{\w+ \w+}} 000004 02 AMS
; CHECK: .rodata.cst8 PROGBITS {{\w+ \w+}} 000008 08 AM
; CHECK: .rodata PROGBITS {{\w+ \w+}} 000003 00 A
; CHECK: .data.rel.ro PROGBITS {{\w+ \w+}} 000008 00 WA
; CHECK: .bss NOBITS {{\w+ \w+}} 500000004 00 WA
; CHECK: .tbss NOBITS {{\w+ \w+}} 000004 00 WAT
; CHECK: .note.mine NOTE
; CHECK: .bss.mine NOBITS
; CHECK: .data.kept PROGBITS {{\w+ \w+}} 000004 00 WAR
; CHECK: .comment
; CHECK: .note.GNU-stack PROGBITS {{\w+ \w+}} 000000 00 0
@string = private unnamed_addr constant [3 x i8] c"ab\00"
@wideString = private unnamed_addr constant [2 x i16] [i16 256, i16 0]
@number = private unnamed_addr constant double 1.0
@twoStrings = private unnamed_addr constant [3 x i8] c"a\00\00"
@pointer = unnamed_addr constant ptr @string
@huge = global [5368709120 x i32] zeroinitializer
@afterHuge = global { i16, i16 } { i16 0, i16 undef }
@perThread = thread_local global i32 0
@note = constant i32 1, section ".note.mine"
@zeros = global i32 0, section ".bss.mine"
@kept = global i32 1
@llvm.used = appending global [1 x ptr] [ptr @kept], section "llvm.metadata"

; CASE: linkage, visibility and groups
; COMPILE: -O0
; INSPECT: readelf --wide --section-groups --symbols
; CHECK: COMDAT group section {{.*}} [inline] contains 3 sections
; CHECK: .data.inline
; CHECK: .bss.guard
; CHECK: .rela.data.inline
; CHECK: [unnamedGroup] contains 1 section
; CHECK: FILE LOCAL DEFAULT ABS source.c
; CHECK-NOT: secret
; CHECK: OBJECT LOCAL DEFAULT {{\d+}} __unnamed_1
; CHECK-NOT: secret
; CHECK: OBJECT WEAK DEFAULT {{\d+}} inline
; CHECK: OBJECT WEAK HIDDEN {{\d+}} guard
; CHECK: 0000000000000020 4 OBJECT GLOBAL PROTECTED COM tentative
; CHECK: NOTYPE WEAK DEFAULT UND optional
; CHECK-NOT: unused
source_filename = "folder/source.c"
$inline = comdat any
$unnamedGroup = comdat nodeduplicate
@inline = linkonce_odr global [2 x ptr] [ptr @optional, ptr @secret], comdat
@guard = weak_odr hidden global i8 0, comdat($inline)
@0 = internal global i32 1, comdat($unnamedGroup)
@secret = private global i32 1
@tentative = common protected global i32 0, align 32
@optional = extern_weak global i32
@unused = external global i32

; CASE: a difference across sections is refused
; COMPILE: -O0
@a = global i32 1
@b = global i32 0
@c = constant i64 sub (i64 ptrtoint (ptr @a to i64), i64 ptrtoint (ptr @b to i64)) ; ERROR: different sections

; CASE: a sum of addresses is refused
; COMPILE: -O0
@a = global i64 add (i64 ptrtoint (ptr @a to i64), i64 ptrtoint (ptr @a to i64)) ; ERROR: neither an address

; CASE: data in a section for zeros is refused
; COMPILE: -O0
@a = global i32 1, section ".bss" ; ERROR: a section for zeros cannot hold other data

; CASE: two definitions of one linker name are refused
; COMPILE: -O0
@a = global i32 1
@"\01a" = global i32 2 ; ERROR: the symbol @a is defined twice

; CASE: other comdat selections are refused
; COMPILE: -O0
$a = comdat largest
@a = global i32 1, comdat ; ERROR: comdat selection 'largest' is not supported
