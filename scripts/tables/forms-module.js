/** What an assembler and a disassembler need of a table. `src/mc/table/forms.ts` reads it. */
import { formsOf, NotationError } from './forms.js';

/** Numbers distinct texts. */
class Pool extends Map {
  add(text) {
    if (!this.has(text)) this.set(text, this.size);
    return this.get(text);
  }

  toString() {
    return [...this.keys()].join(',\n');
  }
}

/** A row whose assembly is faulty still has its opcode. */
function formsOrWarning(row, notation) {
  try {
    return formsOf(row, notation);
  } catch (error) {
    if (!(error instanceof NotationError)) throw error;
    console.warn(`${row.file}: the assembler will not know ${row.name} (${row.spellings[0]}): ${error.message}`);
    return [];
  }
}

export function formsModule(rows, notation) {
  const functions = new Pool();
  const operands = new Pool();
  const functionOf = (source) => functions.add(`(${source.includes('word') ? 'word' : ''}) => +(${source || 1})`);
  const operandOf = ({ source, ...rest }) => operands.add(JSON.stringify({ ...rest, read: functionOf(source) }));
  const forms = rows
    .flatMap((row) => formsOrWarning(row, notation))
    .map(({ mnemonic, mask, word, pieces, derived, test, preference, tags }) => [
      mnemonic,
      mask,
      word,
      pieces.map((piece) => (typeof piece === 'string' ? piece : operandOf(piece))),
      derived.map(({ field, value }) => [operandOf({ kind: 'number', ...field }), functionOf(value.source)]),
      functionOf(test),
      preference === undefined ? -1 : functionOf(preference),
      ...tags,
    ]);
  // Tests on fields that a choice has fixed compare constants, which TypeScript objects to.
  return `// @ts-nocheck
export const FUNCTIONS: readonly ((word: number) => number)[] = [${functions}];
export const OPERANDS_JSON: string = ${JSON.stringify(`[${operands}]`)};
export const FORMS_JSON: string = '${JSON.stringify(forms)}';
`;
}
