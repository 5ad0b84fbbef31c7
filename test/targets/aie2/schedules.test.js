import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readElf } from '../../../build/object/elf/reader.js';
import { readSchedules } from '../../../build/targets/aie2/view/schedule.js';
import { ROOT, stoa, temporaryFolder } from '../../support/index.js';
import { assembleObject, compileObject, linkObjects, runImage, runProgram, TRIPLE } from './support.js';

const SOURCE = readFileSync(join(ROOT, 'test/targets/aie2/inputs/schedules.ll'), 'utf8');
const object = compileObject(SOURCE);
const rowsOf = (name, bytes = object) => readSchedules(readElf(bytes), [name])[0].rows;
const textsOf = (name, bytes) => rowsOf(name, bytes).flatMap(({ cells }) => cells.map(({ text }) => text));

const LENGTHS = { choose: 6, copyWords: 14, copyVectorAndWords: 13, keepAcrossCall: 19 };
const INTERVALS = {
  storeDifferences: 9,
  runningTotal: 9,
  commonBits: 2,
  increment: 1,
  complement: 2,
  differingBits: 3,
};

for (const [name, bundles] of Object.entries(LENGTHS))
  test(`${name} takes ${bundles} bundles`, () => assert.is(rowsOf(name).length, bundles));

for (const [name, interval] of Object.entries(INTERVALS))
  test(`the loop of ${name} takes ${interval} bundles`, () =>
    assert.is(rowsOf(name).filter(({ loop }) => loop).length, interval));

const WORDS = 208;
const INPUT = Array.from({ length: WORDS }, (_, index) => Math.imul(index + 1, 0x9e3779b1));
const ELSEWHERE = compileObject('define void @elsewhere() { ret void }');

/** What `@output` holds after the call. */
function outputOf(call) {
  const caller = compileObject(`
    @input = global [${WORDS} x i32] [${INPUT.map((word) => `i32 ${word}`)}], align 32
    @output = global [${WORDS} x i32] zeroinitializer, align 32
    declare void ${call.match(/@\w+/)}(ptr, ptr, i32)
    define i32 @main() {
      call void ${call}
      ret i32 0
    }`);
  const bytes = Buffer.from(runImage(linkObjects([caller, object, ELSEWHERE])).readSymbol('output'));
  return INPUT.map((_, index) => bytes.readInt32LE(index * 4));
}

test('a pipelined loop is right for no iterations, for fewer than its stages, and for more', () => {
  for (let count = 0; count <= 12; count++) {
    const increased = INPUT.map((word, index) => (index < count ? (word + 1) | 0 : 0));
    assert.equal(outputOf(`@increment(ptr @output, ptr @input, i32 ${count})`), increased);
    if (count === 0) continue;
    const flipped = INPUT.map((word, index) => (index < count * 16 ? ~word : 0));
    assert.equal(outputOf(`@complement(ptr @output, ptr @input, i32 ${count})`), flipped);
  }
});

test('a listing runs as its object does, and not without a nop that a load needs', async () => {
  const folder = temporaryFolder({
    'in.ll': `@word = global i32 14
      define i32 @main() {
        %word = load i32, ptr @word
        %square = mul i32 %word, %word
        ret i32 %square
      }`,
  });
  const { stdout } = await stoa(['compile', '-O2', '-S', `--mtriple=${TRIPLE}`, 'in.ll', '-o', '-'], { cwd: folder });
  const resultOf = (text) => runImage(linkObjects([assembleObject(text)])).result;
  assert.is(resultOf(stdout), 196);
  const shortened = stdout.replace(/(lda .*\n)\s*nop\n/, '$1');
  assert.is.not(shortened, stdout);
  assert.is.not(resultOf(shortened), 196);
});

test('only the half of a vector that is still needed is spilled', () => {
  const kept = (lanes) => `
    declare void @elsewhere()
    define i32 @kept(<16 x i32> %vector) {
      call void @elsewhere()
      ${lanes.map((lane, index) => `%lane${index} = extractelement <16 x i32> %vector, i32 ${lane}`).join('\n')}
      %sum = add i32 %lane0, %lane1
      ret i32 %sum
    }`;
  const storesOf = (lanes) =>
    textsOf('kept', compileObject(kept(lanes))).flatMap((text) => /^vst (w[lh])/.exec(text)?.[1] ?? []);
  assert.equal(storesOf([1, 7]), ['wl']);
  assert.equal(storesOf([8, 15]), ['wh']);
  assert.equal(storesOf([7, 8]).sort(), ['wh', 'wl']);
});

test('multiply-accumulate gives a dot product', () => {
  const [left, right] = [(index) => index * 37 - 2000, (index) => 900 - index * index];
  const table = (valueAt) => `[128 x i16] [${Array.from({ length: 128 }, (_, index) => `i16 ${valueAt(index)}`)}]`;
  const text = `
    @left = global ${table(left)}, align 32
    @right = global ${table(right)}, align 32
    @rows = global i32 4
    declare <16 x i64> @llvm.aie2.I512.I512.ACC1024.acc32.mac.conf(<64 x i8>, <16 x i32>, <16 x i64>, i32)
    define i32 @main() {
    entry:
      %rows = load i32, ptr @rows
      br label %loop
    loop:
      %row = phi i32 [ 0, %entry ], [ %next, %loop ]
      %sums = phi <16 x i64> [ zeroinitializer, %entry ], [ %more, %loop ]
      %leftPlace = getelementptr inbounds <64 x i8>, ptr @left, i32 %row
      %rightPlace = getelementptr inbounds <64 x i8>, ptr @right, i32 %row
      %a = load <64 x i8>, ptr %leftPlace, align 32
      %b = load <16 x i32>, ptr %rightPlace, align 32
      %more = call <16 x i64> @llvm.aie2.I512.I512.ACC1024.acc32.mac.conf(<64 x i8> %a, <16 x i32> %b, <16 x i64> %sums, i32 824)
      %next = add nuw nsw i32 %row, 1
      %done = icmp eq i32 %next, %rows
      br i1 %done, label %exit, label %loop
    exit:
      %lanes = bitcast <16 x i64> %more to <32 x i32>
      %total = call i32 @llvm.vector.reduce.add.v32i32(<32 x i32> %lanes)
      ret i32 %total
    }`;
  let expected = 0;
  for (let index = 0; index < 128; index++) expected = (expected + left(index) * right(index)) | 0;
  for (const level of ['0', '2']) assert.is(runProgram(text, level).result, expected);
  assert.is(rowsOf('main', compileObject(text)).filter(({ loop }) => loop).length, 2);
});

test('va_arg takes arguments of one word and of two', () => {
  const text = `
    define i32 @sum(i32 %first, ...) noinline {
      %list = alloca ptr
      call void @llvm.va_start.p0(ptr %list)
      %wide = va_arg ptr %list, i64
      %word = va_arg ptr %list, i32
      %high = lshr i64 %wide, 28
      %narrow = trunc i64 %high to i32
      %both = add i32 %narrow, %word
      %all = add i32 %both, %first
      ret i32 %all
    }
    define i32 @main() {
      %sum = call i32 (i32, ...) @sum(i32 1, i64 u0x530000000, i32 256)
      ret i32 %sum
    }`;
  for (const level of ['0', '2']) assert.is(runProgram(text, level).result, 0x154);
});

test('what the target lacks is refused by name', () => {
  assert.throws(() => compileObject('define void @f() { call void asm "nop", ""()\nret void }'), /inline assembly/);
  assert.throws(() => compileObject('define void @f(<3 x i32> %v) { ret void }'), /passing <3 x i32> in a call/);
});

test.run();
