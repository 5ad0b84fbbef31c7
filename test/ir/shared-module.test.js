import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Module } from '../../build/ir/module.js';

const THREADS = 3;
const ENTRIES = 5000;

test('threads that add the same entries at once agree on their ids', async () => {
  const module = new Module();
  const typesBefore = module.types.records.count;
  const workerData = {
    shared: module.share(ENTRIES * 2),
    arrivals: new Int32Array(new SharedArrayBuffer(4)),
    threads: THREADS,
    entries: ENTRIES,
  };
  const start = () => once(new Worker(new URL('interning-worker.js', import.meta.url), { workerData }), 'message');
  const [[first], ...others] = await Promise.all(Array.from({ length: THREADS }, start));
  for (const [symbols] of others) assert.equal(symbols, first);
  assert.is(module.symbols.declaredCount, ENTRIES);
  assert.is(module.types.records.count, typesBefore + ENTRIES);
  first.forEach((symbol, index) => {
    assert.is(module.symbols.displayName(symbol), `@variable${index}`);
    assert.is(module.types.elementCount(module.symbols.valueType[symbol]), index);
  });
});

test.run();
