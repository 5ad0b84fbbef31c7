/** The spellings of a table of instructions of up to 32 bits, as `scripts/tables/forms.js` expands them. */

type WordFunction = (word: number) => number;

export interface TableOperand {
  /** The bits of the word that hold it. */
  readonly bits: number;
  readonly read: WordFunction;
}

export interface TableForm<Operand extends TableOperand> {
  readonly mnemonic: string;
  /** The bits that are fixed, and their values. */
  readonly mask: number;
  readonly word: number;
  /** Operands, and the words, spaces and punctuation between them. */
  readonly pieces: readonly (Operand | string)[];
  /** Fields whose values follow from the operands. */
  readonly derived: readonly { readonly field: TableOperand; readonly value: WordFunction }[];
  readonly isValid: WordFunction;
  /** Undefined for a form that is never printed. */
  readonly isPreferred: WordFunction | undefined;
  /** What they mean is up to the target. */
  readonly tags: readonly string[];
}

type StoredForm = [string, number, number, (number | string)[], [number, number][], number, number, ...string[]];

export function loadForms<Operand extends TableOperand>(
  formsJson: string,
  operandsJson: string,
  functions: readonly WordFunction[],
): TableForm<Operand>[] {
  const operands = (JSON.parse(operandsJson) as { bits: number; read: number }[]).map(
    (stored) => ({ ...stored, read: functions[stored.read] }) as Operand,
  );
  return (JSON.parse(formsJson) as StoredForm[]).map(
    ([mnemonic, mask, word, pieces, derived, test, preference, ...tags]) => ({
      mnemonic,
      mask,
      word,
      pieces: pieces.map((piece) => (typeof piece === 'string' ? piece : operands[piece])),
      derived: derived.map(([field, value]) => ({ field: operands[field], value: functions[value] })),
      isValid: functions[test],
      isPreferred: preference < 0 ? undefined : functions[preference],
      tags,
    }),
  );
}

export function groupForms<Form, Key>(members: readonly Form[], keyOf: (form: Form) => Key): Map<Key, Form[]> {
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
export function solve({ read }: TableOperand, value: number, word: number, free: number): number | undefined {
  const start = read(word);
  if (start === value) return word;
  const guess = word | deposit((value - start) / (read(word | (free & -free)) - start), free);
  if (read(guess) === value) return guess;
  const sum = sumOfWeights(read, value - start, word, free);
  if (read(sum) === value) return sum;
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

/** For bits that lie out of order: takes each that still fits into `rest`, the heaviest first. */
function sumOfWeights(read: WordFunction, rest: number, word: number, free: number): number {
  const weights: [bit: number, weight: number][] = [];
  for (let bits = free; bits !== 0; bits &= bits - 1)
    weights.push([bits & -bits, read(word | (bits & -bits)) - read(word)]);
  for (const [bit, weight] of weights.sort(([, left], [, right]) => Math.abs(right) - Math.abs(left))) {
    if (weight < 0 ? rest >= 0 : rest < weight) continue;
    word |= bit;
    rest -= weight;
  }
  return word;
}
