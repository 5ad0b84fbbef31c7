/** Finds the forms of a table that fit a word, and prints them. */
import type { TableForm, TableOperand } from './forms.js';

/** Sorts forms into buckets by the bits `key`, each when it is first needed. */
export class FormIndex<Operand extends TableOperand> {
  private readonly buckets = new Map<number, TableForm<Operand>[]>();

  constructor(
    private readonly allForms: () => readonly TableForm<Operand>[],
    private readonly key: number,
  ) {}

  /** In the order of the table. */
  candidates(word: number): TableForm<Operand>[] {
    let bucket = this.buckets.get(word & this.key);
    if (bucket === undefined) {
      bucket = this.allForms().filter((form) => ((form.word ^ word) & form.mask & this.key) === 0);
      this.buckets.set(word & this.key, bucket);
    }
    return bucket;
  }
}

/** Whether the word has the form's fixed bits and meets its conditions. */
export function hasFieldsOf(form: TableForm<TableOperand>, word: number): boolean {
  return (
    (word & form.mask) === form.word &&
    Boolean(form.isValid(word)) &&
    form.derived.every(({ field, value }) => field.read(word) === value(word))
  );
}

export function spellPieces<Operand extends TableOperand>(
  mnemonic: string,
  pieces: readonly (Operand | string)[],
  textOf: (operand: Operand) => string | undefined,
): string {
  const texts = pieces.map((piece) => (typeof piece !== 'string' ? textOf(piece) : piece === ',' ? ', ' : piece));
  return texts.length > 0 ? `${mnemonic}\t${texts.join('')}` : mnemonic;
}

export function immediate(value: number | bigint, isHexadecimal: boolean): string {
  if (!isHexadecimal) return `#${value}`;
  return value < 0 ? `#-0x${(-value).toString(16)}` : `#0x${value.toString(16)}`;
}
