import type { AttributeListId, ConstantId, SymbolId } from '../ir/ids.js';

/**
 * What the function in hand may know about the rest of its module. Functions are optimized in a fixed order, callees
 * first, and each sees the results of exactly those before it, waiting for another thread if it must. So no answer
 * depends on timing.
 */
export interface Program {
  /** Symbols from this one on were added by passes, in an order that depends on timing. */
  readonly inputSymbolCount: number;
  /** Those inferred for a function that comes earlier, or else the declared ones. */
  attributesOf(callee: SymbolId): AttributeListId;
  /** What `summarizeForInlining` made of a function that comes earlier. */
  inlineSummary(callee: SymbolId): Int32Array | undefined;
  /** The optimized, frozen body of a function that has an `inlineSummary`. */
  finishedBody(callee: SymbolId): Int32Array;
  /** How often a discardable function was called before any inlining; 0 if anything else refers to it, or may. */
  soleCallCount(callee: SymbolId): number;
  /** A private, unnamed_addr constant for the function in hand, named after it and `purpose`. */
  addConstant(purpose: string, initializer: ConstantId, alignmentLog2: number): SymbolId;
}
