declare i32 @variadic(i32, ...)
declare fastcc float @float(float)
declare void @plain()
define i32 @integers(i32 %a, i32 %b, ptr %p) {
  %1 = add nuw nsw i32 %a, %b
  %2 = sub nsw i32 %1, -1
  %3 = mul nuw i32 %2, %2
  %4 = udiv exact i32 %3, 2
  %5 = sdiv i32 %4, 2
  %6 = urem i32 %5, undef
  %7 = srem i32 %6, poison
  %8 = shl nuw i32 %7, 1
  %9 = lshr exact i32 %8, 1
  %10 = ashr i32 %9, 1
  %11 = and i32 %10, 1
  %12 = or disjoint i32 %11, 2
  %"x or" = xor i32 %12, 2
  %less = icmp samesign ult i32 %"x or", 2
  %null = icmp ne ptr %p, null
  %chosen = select i1 %less, i32 %a, i32 %b, !prof !0
  %short = trunc nuw nsw i32 %a to i8
  %long = zext nneg i8 %short to i64
  %wide = sext i8 %short to i256
  %pointer = inttoptr i64 %long to ptr
  %number = ptrtoint ptr %p to i64
  %address = ptrtoaddr ptr %p to i64
  %far = addrspacecast ptr %p to ptr addrspace(1)
  %frozen = freeze i32 %chosen
  ret i32 %frozen
}
define void @floats(float %a, i32 %i) {
  %1 = fadd fast float %a, 1.0
  %2 = fsub reassoc nnan float %1, %a
  %3 = fmul ninf nsz float %2, %a
  %4 = fdiv arcp contract afn float %3, %a
  %5 = frem float %4, %a
  %6 = fneg nnan float %5
  %7 = fcmp nnan ueq float %6, 0.0
  %8 = fcmp false float %6, 0.0
  %9 = select nsz i1 %7, float %a, float %6
  %10 = fpext contract float %a to fp128
  %11 = fptrunc float %a to half
  %12 = fptoui float %a to i8
  %13 = fptosi float %a to i8
  %14 = uitofp nneg i32 %i to float
  %15 = sitofp i32 %i to float
  %16 = bitcast i32 %i to float
  %17 = tail call nnan fastcc noundef float @float(float inreg %a)
  ret void
}
define void @memory(ptr %p, i64 %n) {
  %1 = alloca i32
  %2 = alloca i32, i64 1, align 16
  %3 = alloca inalloca i8, i64 %n, addrspace(5)
  %4 = alloca swifterror ptr
  %5 = load volatile i32, ptr %p, !range !1, !custom !0
  %6 = load atomic volatile i32, ptr %p syncscope("singlethread") acquire, align 4
  store i8 1, ptr %p
  store atomic volatile i32 %5, ptr %p unordered, align 8
  fence syncscope("agent") acq_rel
  fence seq_cst
  %7 = cmpxchg weak volatile ptr %p, i32 0, i32 1 syncscope("a") release monotonic
  %8 = atomicrmw volatile usub_sat ptr %p, i32 1 seq_cst
  %9 = atomicrmw fminimum ptr %p, float 1.0 monotonic
  %10 = getelementptr inbounds nuw { i8, [2 x i8] }, ptr %p, i64 0, i32 1, i64 %n
  %11 = getelementptr nusw i8, ptr %p, <2 x i64> <i64 0, i64 1>
  %12 = getelementptr i8, ptr %p
  %13 = va_arg ptr %p, double
  ret void
}
define void @members(<2 x i8> %v, <vscale x 2 x i8> %s, { i8, [2 x i8] } %a) {
  %1 = extractelement <2 x i8> %v, i64 1
  %2 = insertelement <2 x i8> %v, i8 %1, i32 0
  %3 = shufflevector <2 x i8> %v, <2 x i8> %2, <3 x i32> <i32 3, i32 poison, i32 0>
  %4 = shufflevector <2 x i8> %v, <2 x i8> poison, <2 x i32> <i32 1, i32 1>
  %5 = shufflevector <2 x i8> %v, <2 x i8> poison, <2 x i32> poison
  %6 = shufflevector <vscale x 2 x i8> %s, <vscale x 2 x i8> poison, <vscale x 4 x i32> zeroinitializer
  %7 = extractvalue { i8, [2 x i8] } %a, 1, 0
  %8 = insertvalue { i8, [2 x i8] } %a, i8 %7, 0, !custom !0
  ret void
}
define i32 @calls(i32 %a, ...) {
  notail call void @plain() [ "one"(i32 %a, ptr null), "two"() ]
  call addrspace(1) void null()
  %typed = call i1 @llvm.type.test(ptr null, metadata !"name")
  %node = call i1 @llvm.type.test(ptr null, metadata !0)
  %local = call i1 @llvm.type.test(ptr null, metadata i32 %a)
  %constant = call i1 @llvm.type.test(ptr null, metadata i32 1)
  %result = musttail call i32 (i32, ...) @variadic(i32 %a, ...)
  ret i32 %result
}
declare i1 @llvm.type.test(ptr, metadata) nocallback nofree nosync nounwind speculatable willreturn memory(none)
define void @branches(i1 %c, i32 %a) {
"the entry":
  br i1 %c, label %loop, label %0
loop:
  %i = phi nnan float [ 0.0, %"the entry" ], [ %later, %loop ], [ %later, %loop ]
  %later = fadd float %i, 1.0
  switch i32 %a, label %loop [
    i32 -1, label %loop
    i32 2, label %0
  ]
0:
  switch i32 %a, label %1 []
1:
  callbr void asm "", "!i"() to label %2 [label %end]
2:
  br label %end, !custom !0
dead:
  indirectbr ptr null, []
end:
  unreachable
}
define void @landing() personality ptr @variadic {
  %1 = invoke i32 (i32, ...) @variadic(i32 1, i8 2) cold [ "deopt"() ] to label %done unwind label %pad
pad:
  %2 = landingpad { ptr, i32 } cleanup catch ptr null filter [0 x ptr] zeroinitializer filter [1 x ptr] [ptr @plain]
  resume { ptr, i32 } %2
done:
  ret void
}
define void @funclets() personality ptr @variadic {
  invoke void @plain() to label %done unwind label %dispatch
dispatch:
  %switch = catchswitch within none [label %handler, label %second] unwind label %cleanup
handler:
  %catch = catchpad within %switch [ptr null, i32 64]
  call void @plain() [ "funclet"(token %catch) ]
  catchret from %catch to label %done
second:
  %1 = catchpad within %switch []
  unreachable
cleanup:
  %clean = cleanuppad within none []
  cleanupret from %clean unwind label %outer
outer:
  %2 = catchswitch within none [label %last] unwind to caller
last:
  %3 = catchpad within %2 []
  unreachable
unused:
  %4 = cleanuppad within none [i32 1]
  cleanupret from %4 unwind to caller
done:
  ret void
}
!0 = !{!"branch_weights", i32 1, i32 2}
!1 = !{i32 0, i32 5}
