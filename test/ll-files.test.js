import { join } from 'node:path';
import { test } from 'uvu';
import { findTool, needing, ROOT } from './support/index.js';
import { readCases } from './support/ll-cases.js';
import { startCases } from './support/ll-runner.js';

const cases = readCases(join(ROOT, 'test'), new RegExp(process.env.STOA_LL ?? ''));
let failures;

for (const testCase of cases) {
  needing(test, ...testCase.needs)(testCase.name, async () => {
    failures ??= startCases(cases.filter(({ needs }) => needs.every(findTool)));
    const failure = await failures.get(testCase);
    if (failure !== undefined) throw failure;
  });
}

test.run();
