/** Passes the types that C's signatures never have between stoa's code and Clang's, in registers and on the stack. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { AARCH64, findTool, needing, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

/** By the bits of a lane: the numbers of lanes to try. */
const LANE_COUNTS = { 1: [2, 4, 8, 16, 32], 8: [1, 2, 3, 4, 6], 16: [1, 2, 3, 6], 24: [2], 32: [1, 3, 8], 128: [1] };
const TYPES = [
  ...Object.entries(LANE_COUNTS).flatMap(([bits, counts]) => counts.map((n) => [`<${n} x i${bits}>`, n * bits])),
  ...[24, 96, 256].map((bits) => [`i${bits}`, bits]),
  ['<2 x half>', 32],
  ['<1 x float>', 32],
  ['<3 x float>', 96],
  ['<1 x double>', 64],
];
const PATTERN = BigInt(`0x${'9abcdef1234567a5f1e2d3c4b5a69786'.repeat(2)}`);

/** The callee returns its second value, and the caller prints the case unless that comes back. */
function sidesOf([type, bits], fillers) {
  const name = `${type} after ${fillers.length}`;
  const head = `${type} @"${name}"(${[...fillers, `${type} %first`, `${type} %second`, 'i64 %last'].join(', ')})`;
  const zeros = [...fillers, type].map((each) => `${each} zeroinitializer`).join(', ');
  return {
    call: `call void @"call ${name}"()`,
    callee: `define ${head} {
      %arrived = icmp eq i64 %last, 77
      %result = select i1 %arrived, ${type} %second, ${type} %first
      ret ${type} %result
    }`,
    caller: `declare ${head}
    @"text ${name}" = constant [${name.length + 1} x i8] c"${name}\\00"
    @"bits ${name}" = global i${bits} ${BigInt.asUintN(bits, PATTERN)}
    define void @"call ${name}"() {
      %sent = load volatile i${bits}, ptr @"bits ${name}"
      %value = bitcast i${bits} %sent to ${type}
      %result = call ${type} @"${name}"(${zeros}, ${type} %value, i64 77)
      %received = bitcast ${type} %result to i${bits}
      %same = icmp eq i${bits} %sent, %received
      br i1 %same, label %exit, label %report
    report:
      call i32 @puts(ptr @"text ${name}")
      br label %exit
    exit:
      ret void
    }`,
  };
}

needing(
  test,
  'clang',
  ...AARCH64.tools,
)('odd vectors and integers travel as in LLVM', async () => {
  const cases = TYPES.flatMap((type) => [sidesOf(type, []), sidesOf(type, ['[8 x i64]', '[8 x double]'])]);
  const all = (key) => cases.map((sides) => sides[key]).join('\n');
  const triple = `target triple = "${AARCH64.triple}"\n`;
  const cwd = temporaryFolder({
    'callee.ll': triple + all('callee'),
    'caller.ll': `${triple}declare i32 @puts(ptr)\n${all('caller')}\ndefine i32 @main() {${all('call')} ret i32 0 }`,
  });
  await runOk(findTool('clang'), ['-w', `--target=${AARCH64.triple}`, '-c', 'caller.ll', 'callee.ll'], { cwd });
  for (const level of ['-O0', '-O2']) {
    await stoaOk(['compile', level, 'caller.ll', 'callee.ll', '--out-dir', 'ours'], { cwd });
    for (const objects of [
      ['ours/caller.o', 'callee.o'],
      ['caller.o', 'ours/callee.o'],
    ]) {
      await runOk(AARCH64.cc, [...objects, '-o', 'program'], { cwd });
      const { status, stdout } = await AARCH64.run(join(cwd, 'program'));
      assert.is(`${stdout}status ${status}`, 'status 0', `${objects} at ${level}`);
    }
  }
});

test.run();
