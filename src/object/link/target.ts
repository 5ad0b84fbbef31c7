/** All that the linker knows of a machine. A target is made for one link, from its objects, which it may refuse. */
import { hex } from './errors.js';
import type { InputFile, InputSection } from './model.js';

/** What a relocation is computed from. */
export interface Site {
  /** The symbol's address plus the addend. That of a function includes the target's `functionBit`. */
  target: bigint;
  addend: bigint;
  place: bigint;
  isFunction: boolean;
  /** A weak symbol that nothing defines. */
  isAbsent: boolean;
  /** The address of the GOT, and of the symbol's slot if the rule asks for one. */
  got: bigint;
  slot: bigint;
  /** Where the image of thread-local data starts, and where the thread pointer would be if that were a thread's. */
  threadBlock: bigint;
  threadPointer: bigint;
}

export interface RelocationRule {
  /** How many bytes it may touch. */
  size: number;
  /** What it needs of the GOT: only its address, or a slot with the symbol's address or offset from the thread pointer. */
  got?: 'base' | 'address' | 'thread-offset';
  /** Of a branch that may go through a thunk: the bits of its signed distance, and the addend that means no offset. */
  branch?: { bits: number; addend: bigint };
  /** Needed for objects that keep addends in the place. */
  readAddend?(bytes: Uint8Array, at: number): number;
  /** Returns what is wrong, if anything, to follow the words "relocation R against S". */
  apply(bytes: Uint8Array, at: number, site: Site): string | undefined;
}

/** Code that jumps to any address. */
export interface ThunkForm {
  bytes: Uint8Array;
  alignment: number;
  /** Each is against the destination. */
  relocations: { offset: number; type: number }[];
  mappingSymbols: { offset: number; name: string }[];
}

/** A table that the unwinder searches by address, and that is joined from the sections of one type. */
export interface UnwindIndex {
  sectionType: number;
  /** The index and the tables that it points to. An input section's name starts with one of these. */
  sectionNames: string[];
  segmentType: number;
  bounds: [start: string, end: string];
  /** The sections of the table at `address`, given all code in the order of addresses. New ones belong to `file`. */
  arrange(code: InputSection[], address: bigint, file: InputFile): InputSection[];
}

/** Helper routines that come with stoa, for a machine whose programs can get them nowhere else. */
export interface Runtime {
  /** In `runtime/`. */
  folder: string;
  /** For its assembly files. */
  triple: string;
}

export interface LinkTarget {
  machine: number;
  wordSize: 4 | 8;
  /** `e_flags`. */
  flags: number;
  /** Its names in `OUTPUT_FORMAT`, `OUTPUT_ARCH` and `-m`. */
  names: RegExp;
  /** By default those of a word. */
  addressBits?: number;
  /** Where the default layout starts. With `addressSpace`, where its data does. */
  imageBase: bigint;
  /** A segment's address and its offset in the file agree modulo this. */
  pageSize: bigint;
  functionBit: bigint;
  /** Undefined for a type that is not supported. */
  rule(type: number): RelocationRule | undefined;
  relocationName(type: number): string;
  /** From the start of a thread's block of data to its thread pointer. */
  threadPointerOffset(size: bigint, alignment: bigint): bigint;
  thunk?: ThunkForm;
  runtime?: Runtime;
  unwindIndex?: UnwindIndex;
  /** One section that stands for all those of its type in the objects. */
  attributes?: { name: string; type: number; bytes: Uint8Array };
  /** On a machine with several, that of a section with these flags. Sections in different spaces may share addresses. */
  addressSpace?(flags: number): number;
}

export function readInteger(bytes: Uint8Array, at: number, size: number): number {
  let value = 0;
  for (let index = 0; index < size; index++) value |= bytes[at + index] << (8 * index);
  return (value << (32 - 8 * size)) >> (32 - 8 * size);
}

export function writeInteger(bytes: Uint8Array, at: number, size: number, value: bigint): void {
  for (let index = 0; index < size; index++, value >>= 8n) bytes[at + index] = Number(value & 0xffn);
}

/** How a field is read. With `either`, a value may be signed or unsigned; with `wrapping`, any will do. */
export type Signedness = 'signed' | 'unsigned' | 'either' | 'wrapping';

/** Says what is wrong with a value for a field of that many bits, if anything. */
export function checkField(value: bigint, bits: number, signedness: Signedness, multiple = 1): string | undefined {
  const half = 1n << BigInt(bits - 1);
  const least = signedness === 'unsigned' ? 0n : -half;
  const most = (signedness === 'signed' ? half : 2n * half) - 1n;
  value = BigInt.asIntN(64, value);
  if (signedness !== 'wrapping' && (value < least || value > most))
    return `is out of range: ${hex(value)} is not in [${hex(least)}, ${hex(most)}]`;
  return value % BigInt(multiple) === 0n ? undefined : `is misaligned: ${hex(value)} is no multiple of ${multiple}`;
}

export type Formula = (site: Site) => bigint;

export const absolute: Formula = ({ target }) => target;
export const relative: Formula = ({ target, place }) => target - place;
export const slotRelative: Formula = ({ slot, addend, place }) => slot + addend - place;
export const slotOffset: Formula = ({ slot, addend, got }) => slot + addend - got;
export const gotRelative: Formula = ({ got, addend, place }) => got + addend - place;
export const gotOffset: Formula = ({ target, got }) => target - got;
export const threadOffset: Formula = ({ target, threadPointer }) => target - threadPointer;
export const blockOffset: Formula = ({ target, threadBlock }) => target - threadBlock;

/** Only keeps its symbol alive. */
export const NO_CHANGE: RelocationRule = { size: 0, readAddend: () => 0, apply: () => undefined };

/** The rule for a field that is a plain integer of `size` bytes. */
export function integerRule(
  size: number,
  signedness: Signedness,
  formula: Formula,
  got?: RelocationRule['got'],
): RelocationRule {
  return {
    size,
    got,
    readAddend: size <= 4 ? (bytes, at) => readInteger(bytes, at, size) : undefined,
    apply(bytes, at, site) {
      const value = formula(site);
      writeInteger(bytes, at, size, value);
      return checkField(value, 8 * size, signedness);
    },
  };
}

/** Each row has a type, its name without `prefix`, and a rule unless it is refused. */
export function relocationTable(
  prefix: string,
  rows: [type: number, name: string, rule?: RelocationRule][],
): Pick<LinkTarget, 'rule' | 'relocationName'> {
  const byType = new Map(rows.map(([type, name, rule]) => [type, { name: prefix + name, rule }]));
  return {
    rule: (type) => byType.get(type)?.rule,
    relocationName: (type) => byType.get(type)?.name ?? `type ${type}`,
  };
}
