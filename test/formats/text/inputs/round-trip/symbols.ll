source_filename = "a \22b\22\\.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
module asm "one\09two"
module asm ""
%0 = type { i8, %1 }
%1 = type <{ i32 }>
%"a b" = type { %empty, [2 x %inner], <{}> }
%empty = type {}
%inner = type { <4 x i3>, ptr addrspace(3) }
%hidden = type opaque
$any = comdat any
$"other name" = comdat largest
$exact = comdat exactmatch
$single = comdat nodeduplicate
$same = comdat samesize
@0 = private unnamed_addr constant %0 { i8 1, %1 <{ i32 2 }> }
@"1st" = internal local_unnamed_addr global %"a b" zeroinitializer, align 4294967296
@"a$b\FF" = external global %hidden
@weak = extern_weak hidden global i8
@available = available_externally constant i8 1
@any = linkonce_odr dso_local global i8 1, comdat, align 1
@other = linkonce protected global i8 1, section "s", partition "p", code_model "large", comdat($"other name")
@exact = weak dllexport global i8 1, comdat
@single = weak_odr global i8 1, no_sanitize_address, no_sanitize_hwaddress, comdat, !a !0, !a !1, !b !0 #0
@common = common global i8 0, sanitize_address_dyninit
@tagged = global i8 0, sanitize_memtag
@list = appending global [1 x ptr] [ptr @0]
@imported = external dllimport global i8
@general = thread_local addrspace(2) externally_initialized global i8 0
@local = thread_local(localdynamic) global i8 0
@initial = external thread_local(initialexec) global i8
@exec = thread_local(localexec) global i8 0
@1 = alias i8, ptr @common2
@common2 = global [4 x i8] undef
@inside = weak hidden unnamed_addr alias i8, getelementptr inbounds (i8, ptr @common2, i64 1), partition "p"
@cast = alias i8, addrspacecast (ptr @common2 to ptr addrspace(1))
@chosen = ifunc void (), ptr @2, !a !0
define internal ptr @2() {
  ret ptr null
}
declare !a !0 extern_weak coldcc zeroext i8 @declared(i32 signext) local_unnamed_addr addrspace(1)
declare cc 999 void @numbered()
declare riscv_vls_cc(256) void @vector()
declare i32 @personality(...)
declare void @types(target("spirv.Image", float, 1, 0), <vscale x 2 x i64>, [5000000000 x i8], i4096)
define linkonce_odr fastcc void @same(i32, i32 %"x y") unnamed_addr #0 section "t" partition "p" comdat align 16 gc "shadow-stack" prefix i32 1 prologue i8 2 personality ptr @personality !a !1 {
  ret void
}
attributes #0 = { "key"="value" }
!llvm.ident = !{!1}
!\31odd\20name = !{!0, !2, !3}
!none = !{}
!0 = !{}
!1 = !{!"text\0A"}
!2 = distinct !{!2, null, i32 1, ptr @0, !{!{!"inner"}}, !""}
!3 = !{!4}
!4 = !{!3, float 1.0}
