/** The verifier must accept what LLVM accepts, and its own tests must refuse only what LLVM refuses. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { GENERATORS } from '../../../bench/generators.js';
import { readText } from '../../../build/formats/text/reader.js';
import { Body } from '../../../build/ir/body.js';
import { INTRINSIC_NAME } from '../../../build/ir/intrinsics.js';
import { SymbolFlag, SymbolKind } from '../../../build/ir/symbols.js';
import { BodyVerifier, verifyModule } from '../../../build/ir/verifier/index.js';
import { formsOf } from '../../../build/ir/verifier/intrinsic-signatures.js';
import { findTool, needing, ROOT, run } from '../../support/index.js';
import { readCases } from '../../support/ll-cases.js';

const FOLDER = join(ROOT, 'test/ir/verifier');
const VALID = [
  readFileSync(join(FOLDER, 'inputs/valid.ll'), 'utf8'),
  ...Object.values(GENERATORS).map((make) => make(100)),
];

function verify(text) {
  const { module } = readText(Buffer.from(text), { keepNames: true });
  const { symbols } = module;
  const [body, verifier] = [new Body(), new BodyVerifier()];
  verifyModule(module);
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.kind[symbol] !== SymbolKind.Function || !symbols.has(symbol, SymbolFlag.Defined)) continue;
    module.loadBody(symbol, body);
    verifier.verify(body);
  }
}

const assemble = (input) => run(findTool('llvm-as'), ['-disable-output'], { input });

test('valid modules pass', () => {
  for (const text of VALID) assert.not.throws(() => verify(text));
});

test('every known intrinsic has a signature', () => {
  assert.equal(
    INTRINSIC_NAME.filter((name, intrinsic) => name !== '' && formsOf(intrinsic, name).length === 0),
    [],
  );
});

needing(test, 'llvm-as')('LLVM accepts the valid modules', async () => {
  for (const { status, stderr } of await Promise.all(VALID.map(assemble))) assert.is(status, 0, stderr);
});

needing(test, 'llvm-as')('LLVM refuses the invalid modules', async () => {
  const cases = readCases(FOLDER, /./).filter(({ error }) => error !== undefined);
  const results = await Promise.all(cases.map(({ source }) => assemble(source)));
  assert.ok(cases.length > 0);
  assert.equal(
    cases.filter((_, index) => results[index].status === 0).map(({ name }) => name),
    [],
  );
});

test.run();
