import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { compileText } from '../../build/driver/compile-text.js';
import { FailureKind } from '../../build/driver/failure.js';
import { InputError } from '../../build/ir/errors.js';
import { findTool, needing, runOk, stoaOk } from '../support/index.js';
import { X86_64 } from '../support/machines.js';
import { picker } from '../support/mutations.js';
import { Program } from './support.js';

const withTools = needing(test, 'clang', 'llvm-dwarfdump');
let built;
const accounts = () => (built ??= new Program('accounts.cpp', X86_64).build(2));

withTools('threads do not change the object, and a listing has the same DWARF', async () => {
  const { cwd } = await accounts();
  await stoaOk(['compile', '-O2', '-j3', 'program.ll', '-o', 'threads.o'], { cwd });
  assert.equal(readFileSync(join(cwd, 'threads.o')), readFileSync(join(cwd, 'program.o')));
  await stoaOk(['compile', '-O2', '-S', 'program.ll', '-o', 'listed.s'], { cwd });
  await stoaOk(['cc', '-c', 'listed.s', '-o', 'listed.o'], { cwd });
  const dump = async (name) => (await runOk(findTool('llvm-dwarfdump'), [name], { cwd })).stdout.replace(name, '');
  assert.match(await dump('program.o'), 'DW_OP_form_tls_address');
  assert.is(await dump('listed.o'), await dump('program.o'));
});

withTools('metadata that refers to the wrong nodes gives an object or a diagnostic', async () => {
  const text = readFileSync(join((await accounts()).cwd, 'program.ll'), 'utf8');
  const references = [...text.matchAll(/(?<=\w: )!\d+/g)];
  const pick = picker(1);
  for (let round = 0; round < Number(process.env.STOA_ROUNDS ?? 60); round++) {
    const [{ 0: old, index }, [other]] = [pick(references), pick(references)];
    const optimizer = round % 2 === 0 ? undefined : { level: '2', writesIr: false };
    const changed = Buffer.from(text.slice(0, index) + other + text.slice(index + old.length));
    try {
      const result = compileText(changed, { backtraces: true, optimizer });
      assert.is.not(result.kind, FailureKind.Internal, `${old} as ${other} at ${index}: ${result.message}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
});

test.run();
