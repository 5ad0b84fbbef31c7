/** Turns the AArch64 instruction table into the modules that the compiler and the assembler load. */
import { writeFileSync } from 'node:fs';
import { opcodesModule } from '../tables/opcodes.js';
import { readTable } from '../tables/table.js';
import { formsOf, NotationError } from './forms.js';

const TARGET = new URL('../../src/targets/aarch64/', import.meta.url);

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
function formsOrWarning(row) {
  try {
    return formsOf(row);
  } catch (error) {
    if (!(error instanceof NotationError)) throw error;
    console.warn(`${row.file}: the assembler will not know ${row.name} (${row.spellings[0]}): ${error.message}`);
    return [];
  }
}

function formsModule(rows) {
  const functions = new Pool();
  const operands = new Pool();
  const functionOf = (source) => functions.add(`(${source.includes('word') ? 'word' : ''}) => +(${source || 1})`);
  const operandOf = ({ source, ...rest }) => operands.add(JSON.stringify({ ...rest, read: functionOf(source) }));
  const forms = rows
    .flatMap(formsOrWarning)
    .map(({ mnemonic, mask, word, pieces, derived, test, preference }) => [
      mnemonic,
      mask,
      word,
      pieces.map((piece) => (typeof piece === 'string' ? piece : operandOf(piece))),
      derived.map(({ field, value }) => [operandOf({ kind: 'number', ...field }), functionOf(value.source)]),
      functionOf(test),
      preference === undefined ? -1 : functionOf(preference),
    ]);
  // Tests on fields that a choice has fixed compare constants, which TypeScript objects to.
  return `// @ts-nocheck
export const FUNCTIONS: readonly ((word: number) => number)[] = [${functions}];
export const OPERANDS_JSON: string = ${JSON.stringify(`[${operands}]`)};
export const FORMS_JSON: string = '${JSON.stringify(forms)}';
`;
}

const rows = readTable(new URL('instructions/', TARGET), [32]);
writeFileSync(new URL('opcodes.generated.ts', TARGET), opcodesModule('A64', rows));
writeFileSync(new URL('forms.generated.ts', TARGET), formsModule(rows));
