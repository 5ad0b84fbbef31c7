import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { randomSlotProgram } from './random-slots.js';

const FUNCTION_COUNT = 150;

test('random traffic between slots reads the same bytes after each pass', async () => {
  const folder = temporaryFolder();
  const [source, object, program] = ['slots.ll', 'slots.o', 'slots'].map((name) => join(folder, name));
  writeFileSync(source, randomSlotProgram(1, FUNCTION_COUNT));
  const hashes = async (...flags) => {
    await stoaOk(['compile', ...flags, source, '-o', object]);
    await runOk('cc', [object, '-o', program]);
    return (await runOk(program)).stdout.trim().split('\n');
  };
  const expected = await hashes('-O0');
  assert.is(new Set(expected).size, FUNCTION_COUNT);
  for (const passes of ['sroa', 'memcpyopt,dse,sroa']) {
    assert.equal(await hashes('-O2', `-passes=${passes}`, '-verify-each'), expected);
  }
});

test.run();
