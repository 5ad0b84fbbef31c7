; Valid text that LLVM's own printer would not write, and the rarer parts of the language.
source_filename = "a\5Cb\\c\q"
target datalayout = "e-i64:64"
module asm "first"
module asm "second\0A"
/* a block comment { "
*/
%pair = type { i32, %inner }
%inner = type <{ i8, [2 x ptr addrspace(3)] }>
%word = type i16
%7 = type { float }
%"a b" = type opaque
$group = comdat largest
$f = comdat any

@3 = private unnamed_addr constant [3 x i8] c"a\00\\"
@9 = global ptr @3
@"quoted\22" = internal thread_local(initialexec) global %word -1, section "s", partition "p", align 2
@numbers = global { i64, i64, i64, i128, i7, i32, i32, i1 } { i64 -9223372036854775808, i64 18446744073709551615,
  i64 -4294967296, i128 -170141183460469231731687303715884105728, i7 -64, i32 u0xFFFF, i32 s0xF0, i1 1 }
@floats = global { half, bfloat, float, double, x86_fp80, fp128, ppc_fp128, %7 } { half 0xH3C00, bfloat 1.0,
  float +1.5e+1, double -0.0, x86_fp80 0xK3FFF8000000000000000, fp128 0xL00000000000000003FFF000000000000,
  ppc_fp128 0xM3FF00000000000000000000000000000, %7 { float 2. } }
@table = global [3 x i16] [i16 -1, i16 256, i16 7], comdat($group), code_model "large", no_sanitize_address
@mixed = global [3 x i64] [i64 1, i64 undef, i64 ptrtoint (ptr @far to i64)]
@empty = global [0 x i8] []
@lanes = global <2 x i32> splat (i32 3), !note !{!"inline", null, i8 1} #4
@nested = global %pair { i32 1, %inner <{ i8 2, [2 x ptr addrspace(3)] [ptr addrspace(3) @near, ptr addrspace(3) null] }> }
@near = addrspace(3) externally_initialized global i8 poison
@far = extern_weak hidden global %"a b"
@distance = global i32 trunc (i64 sub nsw (i64 ptrtoint (ptr dso_local_equivalent @f to i64), i64 ptrtoint (ptr @9 to i64)) to i32)
@inside = global ptr getelementptr inbounds inrange(-2, 4) ([3 x i16], ptr @table, i64 0, i64 1)
@others = global [3 x ptr] [ptr no_cfi @f, ptr ptrauth (ptr @f, i32 1, i64 2), ptr blockaddress(@jumps, %"1")]
@alias = weak_odr protected alias i16, getelementptr (i8, ptr @table, i64 2)
@chosen = ifunc void (), ptr @resolver

define ptr @resolver() { ret ptr @f }
declare !note !1 cc10 void @convention(target("name", i8, 1), <vscale x 2 x i8>, ...) addrspace(0)
declare range(i8 -1, 5) i8 @decorated(ptr byval(%pair) align(8), ptr captures(address, ret: provenance) "k"="v",
  ptr initializes((0, 4), (8, 12)) dereferenceable(5000000000), float nofpclass(nan pinf), i32, i32)
  memory(read, argmem: readwrite) uwtable(sync) alignstack(16) vscale_range(1, 4) #4 #12
declare ptr @allocate(i32, i32) allocsize(0, 1) allockind("alloc,zeroed")
declare i32 @personality(...)

define void @f() #12 align 32 comdat gc "shadow-stack" prefix i32 1 prologue i8 2 !note !1 {
	ret void
  }

define i32 @numbering(i32, i32 %5, i32 %"a\62") {
  add i32 %0, %5
  br label %40
30:
  %31 = freeze i32 %-x.$
  ret i32 %31
  unreachable
40:
  %-x.$ = mul nuw nsw i32 %ab, %0
  br label %30
  uselistorder i32 %0, { 1, 0 }
}

define void @memory(ptr %p, <2 x i64> %indices) {
  %a = alloca inalloca %pair, i64 2
  %b = alloca i8, addrspace(3), !note !1
  %c = load volatile i64, ptr %p, !note !1
  store atomic volatile i64 %c, ptr %p syncscope("singlethread") release, align 8
  %d = cmpxchg weak volatile ptr %p, i64 1, i64 %c acq_rel monotonic
  %e = atomicrmw fmaximum ptr %p, float 1.0 seq_cst, align 4294967296
  fence acquire
  %f = getelementptr nusw nuw i8, ptr %p, <2 x i64> %indices, !note !1
  %g = extractvalue { i64, i1 } %d, 1, !note !1
  %h = insertvalue %pair undef, i8 1, 1, 0
  %i = shufflevector <2 x i64> %indices, <2 x i64> poison, <3 x i32> <i32 1, i32 poison, i32 0>
  %j = icmp samesign ult <3 x i64> %i, zeroinitializer
  %k = extractelement <3 x i1> %j, i8 0
  %l = insertelement <3 x i1> %j, i1 true, i64 %c
  %m = fneg nnan ninf float %e
  %n = fcmp fast false float %m, 0.0
  %o = select nsz i1 %n, float %m, float %e
  %q = va_arg ptr %p, double
  %r = ptrtoaddr ptr %p to i64
  ret void
}

define void @jumps(ptr %p, i8 %x, ...) {
  switch i8 %x, label %"1" [ i8 1, label %1 i8 -1, label %1 ]
1:
  indirectbr ptr %p, [label %"1", label %1]
"1":
  callbr void asm sideeffect inteldialect "}", "!i"() to label %last [label %1]
last:
  notail call fastcc void %p(i8 signext %x) nounwind [ "deopt"(i8 %x), "other"() ]
  musttail call void (ptr, i8, ...) @jumps(ptr %p, i8 %x, ...)
  ret void
}

define void @exceptions() personality ptr @personality {
  invoke void @f() to label %done unwind label %pad
pad:
  %caught = landingpad { ptr, i32 } cleanup catch ptr null filter [1 x ptr] [ptr @9]
  resume { ptr, i32 } %caught
done:
  ret void
}

define void @funclets() personality ptr @personality {
  invoke void @f() to label %done unwind label %dispatch
dispatch:
  %switch = catchswitch within none [label %handler] unwind label %cleanup
handler:
  %catch = catchpad within %switch [ptr null, i32 64]
  catchret from %catch to label %done
cleanup:
  %pad = cleanuppad within none []
  cleanupret from %pad unwind to caller
done:
  ret void
}

attributes #4 = { "flag" }
attributes #12 = { nounwind "b"="2" "a"="1" }
!named\20list = !{!2000000000}
!named\20list = !{!1}
!1 = distinct !{!1, ptr @9}
!2000000000 = !{!1, !{}}
