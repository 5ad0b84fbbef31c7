/** The spellings of the instruction table, with all choices made. `scripts/aarch64/forms.js` expands them. */
import { FORMS_JSON, FUNCTIONS, OPERANDS_JSON } from '../forms.generated.js';
import type { ConstantKind } from './constants.js';
import type { NameKind } from './names.js';

type WordFunction = (word: number) => number;
type NumberKind = 'number' | 'decimal' | 'hex' | 'lane' | 'address' | 'label' | 'page' | 'float' | 'zero';

export type Operand = {
  /** The bits of the word that hold it. */
  readonly bits: number;
  readonly read: WordFunction;
} & (
  | { readonly kind: 'register'; readonly bank: string; readonly suffix?: string; readonly isStack?: true }
  | { readonly kind: 'list'; readonly suffix: string; readonly count: number }
  | { readonly kind: NumberKind }
  | { readonly kind: ConstantKind }
  | { readonly kind: NameKind }
);

export interface Form {
  readonly mnemonic: string;
  /** The bits that are fixed, and their values. */
  readonly mask: number;
  readonly word: number;
  /** Operands, and the words, spaces and punctuation between them. */
  readonly pieces: readonly (Operand | string)[];
  /** Fields whose values follow from the operands. */
  readonly derived: readonly { readonly field: Operand; readonly value: WordFunction }[];
  readonly isValid: WordFunction;
  /** Undefined for a form that is never printed. */
  readonly isPreferred: WordFunction | undefined;
}

type StoredOperand = Omit<Operand, 'read'> & { read: number };
type StoredForm = [string, number, number, (number | string)[], [number, number][], number, number];

let forms: readonly Form[] | undefined;

/** In the order of the table. */
export function allForms(): readonly Form[] {
  if (forms !== undefined) return forms;
  const operands = (JSON.parse(OPERANDS_JSON) as StoredOperand[]).map(
    (stored) => ({ ...stored, read: FUNCTIONS[stored.read] }) as Operand,
  );
  forms = (JSON.parse(FORMS_JSON) as StoredForm[]).map(([mnemonic, mask, word, pieces, derived, test, preference]) => ({
    mnemonic,
    mask,
    word,
    pieces: pieces.map((piece) => (typeof piece === 'string' ? piece : operands[piece])),
    derived: derived.map(([field, value]) => ({ field: operands[field], value: FUNCTIONS[value] })),
    isValid: FUNCTIONS[test],
    isPreferred: preference < 0 ? undefined : FUNCTIONS[preference],
  }));
  return forms;
}

export function groupForms<Key>(members: readonly Form[], keyOf: (form: Form) => Key): Map<Key, Form[]> {
  const groups = new Map<Key, Form[]>();
  for (const form of members) {
    const group = groups.get(keyOf(form));
    if (group === undefined) groups.set(keyOf(form), [form]);
    else group.push(form);
  }
  return groups;
}

/**
 * Sets the bits `free`, which are zero in `word`, so that the operand has the value. The table says only how to read an
 * operand, so this inverts that: most are linear in their bits, and the others are narrow enough to search.
 */
export function solve({ read }: Operand, value: number, word: number, free: number): number | undefined {
  const start = read(word);
  if (start === value) return word;
  const guess = word | deposit((value - start) / (read(word | (free & -free)) - start), free);
  if (read(guess) === value) return guess;
  for (let bits = free, tries = 0; bits !== 0 && tries < MOST_TRIES; bits = (bits - 1) & free, tries++) {
    if (read(word | bits) === value) return word | bits;
  }
  return undefined;
}

const MOST_TRIES = 256;

/** Spreads the low bits of `value` over the bits of `mask`. */
function deposit(value: number, mask: number): number {
  let result = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1, value >>= 1) if (value & 1) result |= rest & -rest;
  return result;
}
