/** Pins the timing table: every distance and cycle here is written out, not taken from it. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { nops, run, stop, UNDEFINED, wide, WIDE_NOP, wordsOf } from './programs.js';

/** The second instruction issues that many cycles after the first. */
const apart = (first, distance, second) => `${first}\n${nops(distance - 1)}${second}\n`;
const POINT = 'movxm p0, #data\n';

test('what nothing has written holds the pattern, and .bss zeros', () => {
  assert.is(run('').result, UNDEFINED);
  assert.is(run('mov r0, p3').result, 0xdbeef);
  assert.equal(wordsOf(run('', '.word 5'), 2), [5, UNDEFINED]);
  assert.is(run('movxm p0, #zero\nlda r0, [p0, #0]', '.word 1\n.bss\n.p2align 2\nzero: .zero 4').result, 0);
});

test('a load is seen at distance 7 and not at 6', () => {
  const at = (distance) => run(`${POINT}movx r1, #5\n${apart('lda r1, [p0, #0]', distance, 'mov r0, r1')}`, '.word 42');
  assert.equal([at(6).result, at(7).result], [5, 42]);
  assert.is(at(7).cycles, 11);
});

test('a product is seen at distance 2 and not at 1', () => {
  const at = (distance) => run(`movx r1, #5\n${apart('mul r1, r1, r1', distance, 'mov r0, r1')}`).result;
  assert.equal([at(1), at(2)], [5, 25]);
});

test('a bundle reads before it writes', () => {
  assert.is(run('movx r0, #1\nmovx r1, #20\nor r0, r1, r1; mov r1, r0\nsub r0, r0, r1').result, 19);
});

test('a write overtakes an earlier one', () => {
  const code = `${POINT}movx r1, #3
    lda r1, [p0, #0]
    mul r1, r1, r1
    mov r2, r1
    mov r3, r1
    ${nops(3)}
    mov r4, r1
    st r2, [p0, #0]
    st r3, [p0, #4]
    st r4, [p0, #8]`;
  assert.equal(wordsOf(run(code, '.word 42, 0, 0'), 3), [3, 9, 42]);
});

test('a store is seen by a load of the next bundle, and not of its own', () => {
  const after = (separator) => run(`${POINT}movx r1, #7\nst r1, [p0, #0]${separator}lda r0, [p0, #0]`, '.word 42');
  assert.equal([after('; ').result, after('\n').result], [42, 7]);
});

test('a part-word store reads its value in cycle 7', () => {
  const at = (distance) =>
    wordsOf(run(`${POINT}movx r1, #1\n${apart('st.s8 r1, [p0, #1]', distance, 'movx r1, #2')}`, '.word 0x44332211'), 1);
  assert.equal([at(5), at(6)], [[0x44330211], [0x44330111]]);
});

test('a part-word store keeps memory to itself for six more bundles', () => {
  const code = (distance) => `${POINT}movx r1, #1\n${apart('st.s16 r1, [p0, #2]', distance, 'lda r0, [p0, #0]')}`;
  assert.is(run(code(7), '.word 0x44332211').result, 0x00012211);
  assert.match(stop(code(6)), /'lda r0, \[p0, #0\]': port conflict .* 'st.s16 r1, \[p0, #2\]' issued .* cycle 3$/);
});

const VECTORS = `${POINT}movx r1, #3\nmovx r2, #100\nvbcst.32 x0, r1\nvbcst.32 x1, r2\nnop\n`;

test('the move bypass serves vadd at distance 1, but a store needs 2', () => {
  const stored = (code) => wordsOf(run(VECTORS + code, '.zero 32'), 1)[0];
  assert.is(stored(`vadd.32 x1, x0, x0\n${apart('vadd.32 x2, x1, x0', 2, 'vst wh2, [p0, #0]')}`), 9);
  assert.is(stored(apart('vadd.32 x1, x0, x0', 1, 'vst wl1, [p0, #0]')), 100);
  assert.is(stored(apart('vadd.32 x1, x0, x0', 2, 'vst wl1, [p0, #0]')), 6);
});

test('vmov has the bypass for wl, and not for wh', () => {
  const copied = (half) => `vadd.32 x1, x0, x0\n${apart(`vmov wl2, ${half}1`, 2, 'vst wl2, [p0, #0]')}`;
  assert.equal(
    ['wl', 'wh'].map((half) => wordsOf(run(VECTORS + copied(half), '.zero 32'), 1)[0]),
    [6, 100],
  );
});

test('the accumulator bypass serves vmac at distance 2, but a store needs 5', () => {
  const MAC = 'vmac cm0, cm0, x0, x1, r3';
  const stored = (between, before) => {
    const code = `${VECTORS}movx r3, #0x38\nvclr cm0\n${nops(4)}${MAC}\n${nops(between - 1)}`;
    return wordsOf(run(code + apart(MAC, before, 'vst amll0, [p0, #0]'), '.zero 32'), 1)[0];
  };
  assert.equal([stored(2, 5), stored(1, 5), stored(2, 4)], [600, 300, 300]);
});

test('a port conflict names both instructions', () => {
  assert.match(
    stop('mul r1, r2, r3\nadd r4, r5, r6'),
    /^cycle 2, at 0x4 <_start\+0x4>: 'add r4, r5, r6': port conflict on .*, with 'mul r1, r2, r3' issued at 0x0 <_start> in cycle 1$/,
  );
  const code = (distance) => POINT + apart('lda r1, [p0, #0]', distance, 'mova r0, #9');
  assert.match(stop(code(6)), /^cycle 8, .*'mova r0, #9': port conflict/);
  assert.equal([run(code(5)).result, run(code(7)).result], [9, 9]);
});

test('two writes to a register in one cycle stop the run', () => {
  assert.match(stop('mul r1, r2, r3\nmov r1, r4'), /^cycle 2, .*r1 is written twice in one cycle/);
});

const COUNT = 'add r0, r0, #1\n';

test('five delay slots run, and the sixth bundle only if the branch is not taken', () => {
  const after = (branch) =>
    run(`movx r0, #0\nmovx r1, #0\nmovxm p0, #end\n${branch}\n${COUNT.repeat(5)}add r0, r0, #10\n.p2align 4\nend:`);
  for (const taken of ['j #end', 'j p0', 'jz r1, #end'])
    assert.equal([after(taken).result, after(taken).cycles], [5, 10]);
  for (const untaken of ['jnz r1, #end', 'jnzd r1, r1, p0']) assert.is(after(untaken).result, 15);
});

/** The call and its delay slots take 16 bytes. */
const CALLEE = `done\n.p2align 4\ncallee:\nret lr\n${COUNT.repeat(5)}`;

test('a call returns to the bundle after its delay slots', () => {
  const { result, cycles } = run(`${wide('movx r0, #0')}jl #callee\n${nops(5)}add r0, r0, #10\n${CALLEE}`);
  assert.equal([result, cycles], [15, 15]);
});

test('jl writes lr in its cycle 4', () => {
  const at = (distance) =>
    run(`${apart('jl #end', distance, 'mov r0, lr')}${nops(5 - distance)}.p2align 4\nend:`).result;
  assert.equal([at(3), at(4)], [0xdbeef, 32]);
});

test('jnzd runs a loop once more than its counter', () => {
  const code = `${wide('movx r0, #0')}movx r1, #3\nmovxm p0, #top\n.p2align 4\ntop:\njnzd r1, r1, p0\n${COUNT}${nops(4)}`;
  assert.is(run(code).result, 4);
});

test('bad branches stop the run', () => {
  assert.match(stop(`j #18\n${nops(8)}`), /^cycle 1, at 0x0 <_start>: .*the jump target 0x12 is not aligned/);
  assert.match(
    stop(`jl #callee\n${COUNT}${nops(4)}${CALLEE}`),
    /^cycle 7, .*<callee>: .*the return target 0x12 is not/,
  );
  assert.match(stop(`j #4096\n${nops(5)}`), /there is no code at the jump target 0x1000/);
  assert.match(stop(`movx r1, #1\n${apart('jz r1, #0', 5, 'j #0')}${nops(5)}`), /^cycle 7, .*a branch in delay slot 5/);
});

/** The set-up takes 32 bytes, and its last bundle 16 of them. */
function loop(count, gap, body = '', last = wide('add r0, r0, #1')) {
  const setup = `movxm ls, #first\nmovxm le, #last\nmovx r0, #0\nnopb; nopa; nops; movxm lc, #${count}; nopv\n`;
  return `${setup}${gap}first:\n${body}last:\n${last}`;
}

test('a loop runs lc times, at no cost', () => {
  for (const [count, oneCycles, twoCycles] of [
    [1, 12, 12],
    [2, 13, 14],
    [1000, 1011, 2010],
  ]) {
    const one = run(loop(count, WIDE_NOP.repeat(6)));
    assert.equal([one.result, one.cycles], [count, oneCycles]);
    const two = run(loop(count, WIDE_NOP.repeat(5), wide('add r0, r0, #2')));
    assert.equal([two.result, two.cycles], [3 * count, twoCycles]);
  }
});

test('bad loops stop the run', () => {
  const GAP = WIDE_NOP.repeat(6);
  assert.match(stop(loop(2, WIDE_NOP.repeat(5))), /^cycle 10, .*<last>: the loop was set up 6 bundles and 96 bytes/);
  assert.match(stop(loop(2, nops(8))), /set up 9 bundles and 32 bytes before its end, and needs 7 and 112/);
  assert.match(stop(loop(0, GAP)), /^cycle 11, .*entered with lc = 0/);
  assert.match(stop(loop(2, GAP + nops(1), nops(7))), /the loop start 0x82 is not aligned/);
  assert.match(stop(loop(2, GAP, nops(1))), /the loop end 0x82 is not aligned/);
  assert.match(stop(loop(2, GAP, '', COUNT)), /the loop exit 0x84 is not aligned/);
  assert.match(stop(loop(2, GAP, wide('jnzd r0, r0, p0'))), /a loop ends in a branch or its delay slots/);
});

test('bad accesses stop the run', () => {
  for (const [access, size] of [
    ['lda r0', 4],
    ['st.s16 r0', 2],
    ['vldb wl0', 32],
    ['vst wl0', 32],
  ]) {
    const address = (0x1000 + size / 2).toString(16);
    assert.match(
      stop(`movxm p0, #0x${address}\n${access}, [p0, #0]`),
      `misaligned access to ${size} bytes at 0x${address}`,
    );
  }
  const code = (offset) => `movxm p0, #0x2000\nlda r0, [p0, #${offset}]`;
  assert.is(run(code(-4), undefined, { memorySize: 0x2000 }).result, UNDEFINED);
  assert.match(stop(code(0), undefined, { memorySize: 0x2000 }), /^cycle 2, .*0x2000, outside the 8192 bytes/);
});

test('what is not known stops the run', () => {
  assert.match(
    stop('divs r0, r31, r1, r2'),
    /'divs r0, r31, r1, r2': the meaning of this instruction is not simulated/,
  );
  assert.match(stop('nop\n.byte 0, 0'), /the bytes at 0x2 are no bundle: 00 00/);
  assert.match(stop('abs r1, r1\nadc r0, r1, r1'), /the carry is not that of an addition/);
});

test('the cycle limit is exact', () => {
  assert.is(run(nops(9), undefined, { cycleLimit: 10 }).cycles, 10);
  assert.match(stop(nops(10), undefined, { cycleLimit: 10 }), /the limit of 10 cycles is reached/);
});

test('each nop of a tight program is needed', () => {
  const lines = `${POINT}lda r1, [p0, #0]\n${nops(6)}mul r2, r1, r1\nnop\nadd r0, r2, #1`.split('\n');
  assert.is(stop(lines.join('\n'), '.word 6'), 'not stopped: 37');
  const outcomes = lines.flatMap((line, index) =>
    line === 'nop' ? stop(lines.toSpliced(index, 1).join('\n'), '.word 6') : [],
  );
  assert.is(outcomes.length, 7);
  for (const outcome of outcomes) assert.is.not(outcome, 'not stopped: 37');
});

test.run();
