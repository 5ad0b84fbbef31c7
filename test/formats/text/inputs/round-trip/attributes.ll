declare noalias nonnull noundef align 8 dereferenceable(5000000000) ptr @pointers(ptr dead_on_unwind writable writeonly initializes((-4, 0), (8, 12)), ptr byval(i64) alignstack(8) dead_on_return, ptr byref(i8) readonly nofree, ptr nest readnone, ptr returned dereferenceable_or_null(4), ptr inalloca(i8))
declare void @captures(ptr sret({ i8 }), ptr captures(none), ptr captures(address), ptr captures(ret: address, provenance), ptr captures(address_is_null, read_provenance, ret: address, provenance))
declare range(i8 -1, 5) signext i8 @numbers(i1 zeroext range(i1 0, -1), i8 noext inreg, i128 range(i128 0, 18446744073709551616), float nofpclass(nan ninf pzero sub), double nofpclass(all))
declare swiftcc void @swift(ptr swiftself, ptr swiftasync, ptr swifterror, ptr preallocated(i8) "a"="b")
declare ptr @allocate(ptr allocptr, i64 allocalign, i64) allockind("realloc,zeroed,aligned") allocsize(1,2) "alloc-family"="x"
declare ptr @size(i64) allocsize(0) uwtable(sync) vscale_range(1,0) alignstack(16) memory(none)
declare void @memory() uwtable vscale_range(2,4) memory(read, argmem: readwrite, inaccessiblemem: none, errnomem: write, target_mem1: none)
declare void @arguments() memory(argmem: read) "z" "a"="\0A"
declare void @first() unnamed_addr alwaysinline cold convergent coro_only_destroy_when_complete coro_elide_safe disable_sanitizer_instrumentation fn_ret_thunk_extern hybrid_patchable inlinehint jumptable minsize mustprogress naked nobuiltin nocallback nocf_check nocreateundeforpoison nodivergencesource noduplicate nofree noimplicitfloat nomerge noprofile norecurse noredzone noreturn nosanitize_bounds nosanitize_coverage nosync nounwind nonlazybind null_pointer_is_valid optforfuzzing optsize presplitcoroutine returns_twice safestack sanitize_address sanitize_alloc_token sanitize_hwaddress sanitize_memtag sanitize_memory sanitize_numerical_stability sanitize_realtime sanitize_thread sanitize_type shadowcallstack skipprofile speculatable speculative_load_hardening ssp strictfp willreturn
declare void @second() hot noinline optnone sanitize_realtime_blocking sspreq
declare void @third() optdebug sspstrong
define void @calls(ptr %p) {
  call void @second() builtin
  call void asm sideeffect alignstack inteldialect unwind "nop\0A", "=*m"(ptr elementtype(i32) %p) nounwind
  ret void
}
