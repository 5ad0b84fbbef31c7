import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { IntList } from '../../../build/arena/int-list.js';
import { Touch } from '../../../build/sched/exposed/model.js';
import { decodeBundle } from '../../../build/targets/aie2/assembler/decoder.js';
import { appendTouches, claimsOf, memoryRead, memoryWrite } from '../../../build/targets/aie2/timing.js';
import { codeOf } from './assembler/in-process.js';

function parse(text) {
  const bytes = codeOf(text);
  return decodeBundle(bytes, 0, bytes.length).instructions[0];
}

function touchesOf(text, writes) {
  const { opcode, operands } = parse(text);
  const rows = new IntList();
  appendTouches(opcode, operands, 0, rows);
  return Array.from({ length: rows.length / Touch.Width }, (_, row) => rows.items.subarray(row * Touch.Width)).filter(
    (row) => row[Touch.Writes] === writes,
  );
}

/** How many bundles after the first the second may read its result. */
function distance(first, second) {
  const distances = touchesOf(first, 1).flatMap((write) =>
    touchesOf(second, 0)
      .filter((read) => read[Touch.Unit] === write[Touch.Unit])
      .map((read) => {
        const isBypassed = write[Touch.Bypass] !== 0 && write[Touch.Bypass] === read[Touch.Bypass];
        return write[Touch.Cycle] - read[Touch.Cycle] + (isBypassed ? 0 : 1);
      }),
  );
  return distances.length > 0 ? Math.max(...distances) : 'none';
}

/** The distances after the first at which the second cannot issue. */
function clashes(first, second) {
  const [early, late] = [first, second].map(parse).map(({ opcode, operands }) => claimsOf(opcode, operands, 0));
  return [...early.keys()].filter((gap) => late.some((bits, cycle) => bits & early[gap + cycle]));
}

test('dependent distances', () => {
  for (const [first, second, expected] of [
    ['add r0, r1, r2', 'xor r3, r0, r0', 1],
    ['add r0, r1, r2', 'adc r3, r4, r5', 1],
    ['and r0, r1, r2', 'adc r3, r4, r5', 'none'],
    ['divs r0, r31, r1, r2', 'divs r3, r31, r4, r5', 1],
    ['mul r27, r1, r2', 'sel.nez r3, r4, r5, r27', 2],
    ['mova p0, #0', 'lda r0, [p0, #0]', 1],
    ['movx r0, #0', 'mov p0, r0', 1],
    ['add.nc m0, r0, #1', 'padda [p0], m0', 1],
    ['paddb [sp], #32', 'st r0, [sp, #-4]', 1],
    ['lda r0, [p0], #4', 'st r1, [p0, #0]', 1],
    ['lda r0, [p0, #4]', 'st r1, [p0, #0]', 'none'],
    ['lda.2d r0, [p0], d1', 'mov r1, dc1', 1],
    ['lda.3d r0, [p0], d1', 'mov r1, dc5', 1],
    ['lda.2d r0, [p0], d1', 'mov r1, m1', 'none'],
    ['lda r0, [p0, #0]', 'st r0, [p1, #0]', 7],
    ['lda.u8 r0, [p0, #0]', 'st.s8 r0, [p1, #0]', 1],
    ['lda p1, [p0, #0]', 'st.s16 r0, [p1, #0]', 7],
    ['jl #0', 'ret lr', 4],
    ['vlda wh0, [p0, #0]', 'vadd.8 x1, x0, x2', 7],
    ['vldb wl0, [p0, #0]', 'vst wl0, [p1, #0]', 7],
    ['vadd.16 x0, x1, x2', 'vband x3, x0, x0', 1],
    ['vadd.32 x0, x1, x2', 'vst wh0, [p0, #0]', 2],
    ['vadd.32 x0, x1, x2', 'vmul cm0, x0, x1, r0', 2],
    ['vmov x0, x1', 'vadd.8 x2, x0, x0', 1],
    ['vmov wl0, wl1', 'vadd.8 x2, x0, x0', 1],
    ['vmov wh0, wl1', 'vadd.8 x2, x0, x0', 2],
    ['vadd.8 x0, x1, x2', 'vmov wl3, wh0', 2],
    ['vmov bml0, x1', 'vmov x2, bml0', 2],
    ['vextract.s32 r0, x0, r16', 'add r1, r0, r0', 2],
    ['vmac cm0, cm0, x0, x1, r0', 'vmac cm0, cm0, x0, x1, r0', 2],
    ['vmul cm0, x0, x1, r0', 'vadd cm1, cm2, cm0, r0', 2],
    ['vmul cm0, x0, x1, r0', 'vst amhh0, [p0, #0]', 5],
    ['vmac.f bml0, bml0, x0, x1, r0', 'vmac.f bml0, bml0, x0, x1, r0', 4],
    ['vups.s32.s8 cm0, wl0, s0', 'vmov cm1, cm0', 3],
    ['vsrs.s8.s32 wl0, cm0, s0', 'vst wl0, [p0, #0]', 4],
    ['vlda.ups.s32.s8 cm0, s0, [p0, #0]', 'vmov cm1, cm0', 9],
    ['lda r0, [p0, #0]', 'vmul cm0, x0, x1, r0', 7],
    ['mov s0, r0', 'vlda.ups.s32.s8 cm0, s0, [p0, #0]', -5],
  ])
    assert.is(distance(first, second), expected, `${first}, then ${second}`);
});

test('the cycles of memory', () => {
  for (const [text, ...expected] of [
    ['lda r0, [p0, dj0]', 5, 0],
    ['vldb wl0, [p0], m0', 5, 0],
    ['vlda.ups.s32.s8 cm0, s0, [p0, #0]', 5, 0],
    ['st r0, [sp, #-4]', 0, 5],
    ['vst wl0, [p0], #32', 0, 5],
    ['st.s16 r0, [p0, #0]', 5, 11],
    ['vst.srs.s8.s32 cm0, s0, [p0, #0]', 0, 7],
    ['padda [p0], #4', 0, 0],
  ])
    assert.equal(
      [memoryRead, memoryWrite].map((cycle) => cycle(parse(text).opcode)),
      expected,
      text,
    );
});

test('slots and ports', () => {
  for (const [first, second, expected] of [
    ['movxm r0, #1', 'ret lr', [0]],
    ['j #0', 'vadd.8 x0, x1, x2', [0]],
    ['j #0', 'mova r0, #1', []],
    ['mul r0, r1, r2', 'add r3, r4, r5', [0, 1]],
    ['mul r0, r1, r2', 'movx r3, #1', [0, 1]],
    ['mul r0, r1, r2', 'mul r3, r4, r5', [0]],
    ['lda r0, [p0, #0]', 'mova r1, #1', [0, 6]],
    ['lda r0, [p0, #0]', 'mova p1, #1', [0]],
    ['lda p1, [p0, #0]', 'mov p2, #1', [6]],
    ['lda p1, [p0, #0]', 'paddb [p2], #4', []],
    ['lda m1, [p0, #0]', 'add.nc dj2, r0, #1', []],
    ['lda dj1, [p0, #0]', 'vextract.s8 dj2, x0, r16', [5]],
    ['mova dn0, #1', 'movxm dn1, #1', [0]],
    ['mova dc0, #1', 'mov dc1, #1', [0]],
    ['vextract.s8 r0, x0, r16', 'mov p0, r1', [0, 1]],
    ['vlt.s16 r16, x0, x1', 'mov r0, #1', [0, 1]],
    ['vlda wl0, [p0, #0]', 'vsrs.s8.s32 wl1, cm0, s0', [3]],
    ['vlda wl0, [p0, #0]', 'vpack.s8.s16 wl1, x2', [5]],
    ['vldb wl0, [p0, #0]', 'vlda wl1, [p1, #0]', []],
    ['vmul.f bml0, x0, x1, r0', 'vmul cm1, x0, x1, r0', [0, 1]],
    ['vlda amll0, [p0, #0]', 'vmov cm1, cm2', [5]],
    ['vlda amll0, [p0, #0]', 'vmov x1, x2', []],
    ['vlda.ups.s32.s8 cm0, s0, [p0, #0]', 'vups.s32.s8 cm1, wl0, s0', [6]],
    ['st r0, [p0, #0]', 'vmul cm0, x0, x1, r1', [0]],
    ['st r0, [p0, #0]', 'mov r1, r2', [0]],
    ['st r0, [p0, #0]', 'j p1', [0]],
    ['st r0, [p0, #0]', 'lda r1, [p1, #0]', []],
    ['st.s8 r0, [p0, #0]', 'vmul cm0, x0, x1, r1', [6]],
    ['st.s8 r0, [p0, #0]', 'mova r1, #1', [0, 6]],
  ])
    assert.equal(clashes(first, second), expected, `${first}, then ${second}`);
});

test('a part-word store keeps memory to itself for seven bundles', () => {
  for (const other of ['lda r1, [p1, #0]', 'vldb wl0, [p1, #0]', 'vst wl0, [p1, #0]', 'st.s16 r1, [p1, #0]'])
    assert.equal(clashes('st.s8 r0, [p0, #0]', other), [0, 1, 2, 3, 4, 5, 6], other);
});

test.run();
