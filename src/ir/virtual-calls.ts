/** What the whole program says about the virtual calls of one module. It is plain data, which threads can pass on. */
import type { MetadataId, SymbolId } from './ids.js';

export interface VirtualCalls {
  /** Whether `llvm.public.type.test` counts as `llvm.type.test`. */
  trustsPublicTests: boolean;
  /** By type identifier, and then by `questionKey`. */
  answers: Map<MetadataId, Map<string, Answer<SymbolId>>>;
}

/** All that matters of a call through a vtable of some type. */
export interface Question {
  /** Of the slot, in bytes from the address point. */
  offset: number;
  /** Whether the slot holds the function's distance from the address point. */
  isRelative: boolean;
  /** Only if the result is an integer of at most 64 bits. */
  result?: {
    bits: number;
    /** Those after `this`. Null stands for any value. */
    arguments: (Integer | null)[];
  };
}

/** The value is signed and in decimal, so that JSON can hold it. */
export type Integer = [bits: number, value: string];

export type Answer<Symbol> =
  | { kind: 'single-impl'; target: Symbol }
  | { kind: 'uniform-ret-val'; value: string; name: string }
  /** Each vtable has its result this many bytes before its address point. */
  | { kind: 'virtual-const-prop'; distance: number; name: string };

export function questionKey({ offset, isRelative, result }: Question): string {
  return JSON.stringify([offset, isRelative, result?.bits, result?.arguments]);
}

/** The question, after those that ask for less. An answer to any of them will do. */
export function withWiderQuestions(question: Question): Question[] {
  const { offset, isRelative, result } = question;
  if (result === undefined) return [question];
  const anyArguments = { bits: result.bits, arguments: result.arguments.map(() => null) };
  return [{ offset, isRelative }, { offset, isRelative, result: anyArguments }, question];
}

/** The size and alignment of a result that is stored beside a vtable. */
export function storedBytes(bits: number): number {
  return bits <= 8 ? 1 : bits <= 16 ? 2 : bits <= 32 ? 4 : 8;
}
