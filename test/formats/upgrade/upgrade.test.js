import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printModule } from '../../../build/formats/text/printer.js';
import { readText } from '../../../build/formats/text/reader.js';
import { runOk, needing, findTool, temporaryFolder } from '../../support/index.js';

function reprint(text) {
  const { module } = readText(Buffer.from(text), { keepNames: true });
  return Buffer.from(printModule(module)).toString();
}

/** Each case is old text, and text of LLVM 22 that must read as the same module. */
const CASES = {
  'memory and capture attributes': [
    `declare void @f(i8* nocapture readonly) argmemonly readonly
     declare void @g() #0
     define void @h() inaccessiblememonly {
       call void @g() readnone
       ret void
     }
     attributes #0 = { writeonly nounwind inaccessiblemem_or_argmemonly }`,
    `declare void @f(ptr captures(none) readonly) memory(argmem: read)
     declare void @g() nounwind memory(argmem: write, inaccessiblemem: write)
     define void @h() memory(inaccessiblemem: readwrite) {
       call void @g() memory(none)
       ret void
     }`,
  ],
  'names that collapse, gain an overload or leave the experimental space': [
    `%struct.items.i1 = type { i8 }
     declare void @llvm.memset.p0i8.i64(i8*, i8, i64, i1)
     declare void @llvm.memset.p0s_struct.items.i1s.i64(%struct.items.i1*, i8, i64, i1)
     declare void @llvm.va_end(i8*)
     declare i32 @llvm.flt.rounds()
     declare <2 x i8> @llvm.experimental.vector.reverse.v2i8(<2 x i8>)
     define void @f(%struct.items.i1* %p) {
       call void @llvm.memset.p0s_struct.items.i1s.i64(%struct.items.i1* %p, i8 0, i64 1, i1 false)
       ret void
     }`,
    `%struct.items.i1 = type { i8 }
     declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
     declare void @llvm.va_end.p0(ptr)
     declare i32 @llvm.get.rounding()
     declare <2 x i8> @llvm.vector.reverse.v2i8(<2 x i8>)
     define void @f(ptr %p) {
       call void @llvm.memset.p0.i64(ptr %p, i8 0, i64 1, i1 false)
       ret void
     }`,
  ],
  'the MMX type': ['declare x86_mmx @f(x86_mmx*)', 'declare <1 x i64> @f(ptr)'],
  'lifetime markers': [
    `declare void @llvm.lifetime.start.p0i8(i64 immarg, i8* nocapture)
     define void @cast() {
       %slot = alloca i32
       %bytes = bitcast i32* %slot to i8*
       call void @llvm.lifetime.start.p0i8(i64 4, i8* nonnull %bytes)
       ret void
     }
     define void @unknown(i8* %p) {
       %slot = alloca i8
       call void @llvm.lifetime.start.p0i8(i64 1, i8* %slot)
       call void @llvm.lifetime.start.p0i8(i64 4, i8* %p)
       ret void
     }`,
    `declare void @llvm.lifetime.start.p0(ptr captures(none))
     define void @cast() {
       %slot = alloca i32
       %bytes = bitcast ptr %slot to ptr
       call void @llvm.lifetime.start.p0(ptr nonnull %slot)
       ret void
     }
     define void @unknown(ptr %p) {
       %slot = alloca i8
       ret void
     }`,
  ],
  'the alignment of a masked access': [
    `declare void @llvm.masked.store.v2i32.p0v2i32(<2 x i32>, <2 x i32>*, i32 immarg, <2 x i1>)
     define void @f(<2 x i32> %v, <2 x i32>* %p, <2 x i1> %m) {
       call void @llvm.masked.store.v2i32.p0v2i32(<2 x i32> %v, <2 x i32>* %p, i32 8, <2 x i1> %m)
       ret void
     }`,
    `declare void @llvm.masked.store.v2i32.p0(<2 x i32>, ptr, <2 x i1>)
     define void @f(<2 x i32> %v, ptr %p, <2 x i1> %m) {
       call void @llvm.masked.store.v2i32.p0(<2 x i32> %v, ptr align 8 %p, <2 x i1> %m)
       ret void
     }`,
  ],
  'pointer casts and inrange': [
    `@table = external global { [4 x i8*] }
     @p = global i8* bitcast (i8** getelementptr ({ [4 x i8*] }, { [4 x i8*] }* @table, i32 0, inrange i32 0, i32 2) to i8*)`,
    `@table = external global { [4 x ptr] }
     @p = global ptr getelementptr ({ [4 x ptr] }, ptr @table, i32 0, i32 0, i32 2)`,
  ],
  'removed expressions, in a phi with two entries for one block': [
    `@weak = extern_weak global i8
     define i32 @f(i1 %c) {
     entry:
       br i1 %c, label %exit, label %exit
     exit:
       %r = phi i32 [ zext (i1 icmp ne (i8* @weak, i8* null) to i32), %entry ],
                    [ zext (i1 icmp ne (i8* @weak, i8* null) to i32), %entry ]
       ret i32 %r
     }
     define { i64 } @g() {
       ret { i64 } { i64 mul nuw (i64 ptrtoint (i8* @weak to i64), i64 3) }
     }`,
    `@weak = extern_weak global i8
     define i32 @f(i1 %c) {
     entry:
       %0 = icmp ne ptr @weak, null
       %1 = zext i1 %0 to i32
       br i1 %c, label %exit, label %exit
     exit:
       %r = phi i32 [ %1, %entry ], [ %1, %entry ]
       ret i32 %r
     }
     define { i64 } @g() {
       %1 = mul nuw i64 ptrtoint (ptr @weak to i64), 3
       %2 = insertvalue { i64 } poison, i64 %1, 0
       ret { i64 } %2
     }`,
  ],
};

for (const [name, [old, current]] of Object.entries(CASES)) {
  test(`upgrades ${name}`, () => assert.fixture(reprint(old), reprint(current)));
}

needing(test, 'opt')('LLVM accepts what was upgraded', async () => {
  for (const [old] of Object.values(CASES)) {
    const folder = temporaryFolder({ 'upgraded.ll': reprint(old) });
    await runOk(findTool('opt'), ['-disable-output', join(folder, 'upgraded.ll')]);
  }
});

test('refuses a removed expression in an initializer', () => {
  const text = '@a = global i64 mul (i64 ptrtoint (i64* @a to i64), i64 3)';
  assert.throws(() => reprint(text), /a constant 'mul' in @a is not supported/);
});

test.run();
