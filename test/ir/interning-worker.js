import { parentPort, workerData } from 'node:worker_threads';
import { Module } from '../../build/ir/module.js';
import { SymbolKind } from '../../build/ir/symbols.js';
import { Type } from '../../build/ir/types.js';

const { shared, arrivals, threads, entries } = workerData;
const { strings, symbols, types } = Module.attach(shared);

// Start together, so that the threads really race.
Atomics.add(arrivals, 0, 1);
Atomics.notify(arrivals, 0);
for (let count; (count = Atomics.load(arrivals, 0)) < threads;) Atomics.wait(arrivals, 0, count);

const declare = (_, index) =>
  symbols.external(strings.internText(`variable${index}`), SymbolKind.Variable, types.array(Type.I8, index));
parentPort.postMessage(Array.from({ length: entries }, declare));
