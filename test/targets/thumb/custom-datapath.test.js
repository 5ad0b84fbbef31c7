/** QEMU does not execute the extension, so each intrinsic is checked by what LLVM reads in its bytes. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const FEATURES = '+cdecp0,+cdecp3,+cdecp6,+cdecp7';
const COPROCESSORS = [0, 3, 6, 7];
/** By the number in the name: the bits of the constant. */
const CONSTANT_BITS = { cx: [13, 9, 6], vcx: [11, 6, 3] };

/** The arguments of each function are where its instruction wants them, if it accumulates. */
function* cases() {
  for (const [stem, suffix, type, bank] of [
    ['cx', '', 'i32', 'r'],
    ['cx', 'd', 'i32', 'r'],
    ['vcx', '', 'float', 's'],
    ['vcx', '', 'double', 'd'],
  ]) {
    for (const arity of [1, 2, 3]) {
      for (const accumulates of ['', 'a']) {
        const bits = CONSTANT_BITS[stem][arity - 1];
        for (let bit = 0; bit < bits; bit++) {
          const mnemonic = `${stem}${arity}${suffix}${accumulates}`;
          const name = stem === 'cx' ? mnemonic : `${mnemonic}.f${type === 'float' ? 32 : 64}`;
          const width = suffix === 'd' ? 2 : 1;
          const count = width + arity - 1;
          const result = width === 2 ? '{ i32, i32 }' : type;
          const parameters = Array.from({ length: count }, (_, index) => `${type} %a${index}`);
          const passed = parameters.slice(accumulates ? 0 : width);
          const coprocessor = COPROCESSORS[bit % 4];
          yield {
            declaration: `declare ${result} @llvm.arm.cde.${name}(${['i32', ...passed.map(() => type), 'i32']})`,
            definition: `define ${result} @"${name} ${bit}"(${parameters}) #0 {
              %result = call ${result} @llvm.arm.cde.${name}(${[`i32 ${coprocessor}`, ...passed, `i32 ${1 << bit}`]})
              ret ${result} %result
            }`,
            expected: `${mnemonic} p${coprocessor}, ${parameters.map((_, index) => bank + index).join(', ')}, #${1 << bit}`,
          };
        }
      }
    }
  }
}

needing(test, 'llvm-objdump')('every intrinsic becomes its instruction, with each bit of its constant', async () => {
  const all = [...cases()];
  const cwd = temporaryFolder({
    'all.ll': [
      'target triple = "thumbv8m.main-none-eabihf"',
      ...new Set(all.map(({ declaration }) => declaration)),
      ...all.map(({ definition }) => definition),
      `attributes #0 = { "target-features"="${FEATURES}" }`,
    ].join('\n'),
  });
  await stoaOk(['compile', '-O2', '--verify-each', 'all.ll', '-o', 'all.o'], { cwd });
  const options = ['-d', '--no-show-raw-insn', '--no-print-imm-hex', `--mattr=${FEATURES},+fp-armv8d16`];
  const { stdout } = await runOk(findTool('llvm-objdump'), [...options, join(cwd, 'all.o')]);
  const found = stdout.match(/\tv?cx\d.*/g).map((line) => line.trim().replace(/\s+/g, ' '));
  assert.equal(
    found,
    all.map(({ expected }) => expected),
  );
});

test.run();
