/** Runs programs with every protection of control flow, built partly by stoa and partly by Clang. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { AARCH64, findTool, needing, ROOT, runOk, stoaOk, temporaryFolder, X86_64 } from '../support/index.js';

const RIGHT_STATUS = 53;
const TARGETS = [
  { machine: X86_64, flag: '-fcf-protection', note: 'IBT, SHSTK', faults: ['SIGILL', 'SIGILL'] },
  // The last is a jump to an unmarked place, which shows that the emulator enforces the marks.
  {
    machine: AARCH64,
    flag: '-mbranch-protection=standard',
    note: 'BTI, PAC, GCS',
    faults: ['SIGTRAP', 'SIGTRAP', 'SIGILL'],
  },
];

for (const { machine, flag, note, faults } of TARGETS) {
  needing(
    test,
    'clang',
    'ld.lld',
    'llvm-readelf',
    ...machine.tools,
  )(`protected code on ${machine.triple}`, async () => {
    const [clang, linker, readelf] = ['clang', 'ld.lld', 'llvm-readelf'].map(findTool);
    const folder = temporaryFolder();
    const flags = [`--target=${machine.triple}`, '-O2', '-fsanitize=kcfi', flag, '-c'];
    const [callers, callees] = await Promise.all(
      ['callers', 'callees'].map(async (name) => {
        const source = join(ROOT, 'test/targets/inputs/protection', `${name}.c`);
        const [ir, theirs, ours] = ['bc', 'clang.o', 'o'].map((suffix) => join(folder, `${name}.${suffix}`));
        await runOk(clang, [...flags, '-emit-llvm', '-Xclang', '-disable-llvm-passes', source, '-o', ir]);
        await runOk(clang, [...flags, source, '-o', theirs]);
        return { ir, theirs, ours };
      }),
    );
    for (const [level, own, other] of [
      ['-O0', callers, callees],
      ['-O2', callers, callees],
      ['-O2', callees, callers],
    ]) {
      const program = join(folder, 'program');
      await stoaOk(['compile', level, own.ir, '-o', own.ours]);
      await runOk(linker, [own.ours, other.theirs, '-o', program]);
      assert.match((await runOk(readelf, ['-n', program])).stdout, note);
      assert.is((await machine.run(program)).status, RIGHT_STATUS);
      for (const [index, signal] of faults.entries())
        assert.is((await machine.run(program, Array(index + 1).fill('fault'))).status, signal);
    }
  });
}

test.run();
