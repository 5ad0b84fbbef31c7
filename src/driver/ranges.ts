import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';

/** A run of places in the module's order, which one thread compiles into one fragment. */
export interface Range {
  start: number;
  end: number;
  /** The fraction of the module's work that it holds. */
  share: number;
}

// Weights are in instructions. Handing a fragment to another thread costs about as much as compiling a hundred.
const LEAST_WEIGHT = 1500;
const GREATEST_WEIGHT = 30_000;
const DEFINITION_WEIGHT = 4;

/** `weightOf` gives the number of instructions in a function. */
export function divideModule(module: Module, threadCount: number, weightOf: (symbol: SymbolId) => number): Range[] {
  const { symbols } = module;
  return divide(symbols.declaredCount, threadCount, GREATEST_WEIGHT, (place) => {
    const symbol = symbols.order[place];
    if (!symbols.has(symbol, SymbolFlag.Defined)) return 0;
    return DEFINITION_WEIGHT + (symbols.kind[symbol] === SymbolKind.Function ? weightOf(symbol) : 0);
  });
}

/** Ranges of a list of functions. They are short, since a thread may have to wait for a function in another's. */
export function divideFunctions(
  functions: Int32Array,
  threadCount: number,
  weightOf: (symbol: SymbolId) => number,
): Range[] {
  const greatest = threadCount === 1 ? GREATEST_WEIGHT : LEAST_WEIGHT;
  return divide(functions.length, threadCount, greatest, (place) => DEFINITION_WEIGHT + weightOf(functions[place]));
}

/** Ranges shrink towards the end, so that there are few of them and yet the threads finish together. */
function divide(count: number, threadCount: number, greatest: number, weightAt: (place: number) => number): Range[] {
  let total = 0;
  for (let place = 0; place < count; place++) total += weightAt(place);

  const ranges: Range[] = [];
  const least = threadCount === 1 ? GREATEST_WEIGHT : LEAST_WEIGHT;
  for (let end = 0, remaining = total; end < count;) {
    const wanted = Math.max(least, Math.min(remaining / (4 * threadCount), greatest));
    const start = end;
    let weight = 0;
    while (end < count && weight < wanted) weight += weightAt(end++);
    remaining -= weight;
    ranges.push({ start, end, share: weight / (total || 1) });
  }
  return ranges;
}
