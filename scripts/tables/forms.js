/**
 * Expands the spellings of a row into forms. A form has no choices and no optional parts left: it is a mnemonic, fixed
 * bits, and a list of literal texts and operands. An operand is a function of the word, given here as source text.
 *
 * A target's *notation* has `piece`, a sticky pattern for a literal or an operand; `operandOf`, for the groups of a
 * match; and `expand`, which gives the spellings that one with shorthands stands for.
 */

const CHOICE = /<([A-Za-z]+):([^<>]*)>/;
const OPTIONAL = /\?\{([^{}]*)\}/;
export const PARENTHESES = String.raw`\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)`;

export class NotationError extends Error {}

/** The bits of a row, some of which have been fixed. */
class Word {
  constructor(bits, known = bits) {
    this.bits = bits;
    this.known = known;
  }

  /** Indexes into `bits` of the joined fields. */
  indexes(fields) {
    return [...fields].flatMap((field) => {
      if (!this.bits.includes(field)) throw new NotationError(`there is no field '${field}'`);
      return [...this.bits].flatMap((letter, index) => (letter === field ? [index] : []));
    });
  }

  freeIndexes(fields) {
    return this.indexes(fields).filter((index) => !/[01]/.test(this.known[index]));
  }

  /** Undefined if that contradicts what is fixed. `value` is a number or a pattern. */
  fix(fields, value) {
    const indexes = this.indexes(fields);
    const pattern = typeof value === 'string' ? value : value.toString(2).padStart(indexes.length, '0');
    if (pattern.length !== indexes.length) throw new NotationError(`'${pattern}' does not fit '${fields}'`);
    const known = [...this.known];
    for (const [place, index] of indexes.entries()) {
      if (pattern[place] === 'x') continue;
      if (/[01]/.test(known[index]) && known[index] !== pattern[place]) return undefined;
      known[index] = pattern[place];
    }
    return new Word(this.bits, known.join(''));
  }

  /** Source text for the value of the joined fields. */
  read(fields) {
    const indexes = this.freeIndexes(fields);
    if (indexes.length === 0) return `${this.indexes(fields).reduce((sum, index) => sum * 2 + +this.known[index], 0)}`;
    const runs = [];
    for (let end = indexes.length, start = end - 1; start >= 0; start--) {
      if (indexes[start - 1] === indexes[start] - 1) continue;
      runs.push(`(word>>>${31 - indexes[end - 1]}&${2 ** (end - start) - 1})<<${indexes.length - end}`);
      end = start;
    }
    return `(${runs.join('|')})`;
  }

  /** Gives source text, and the free bits that it reads. */
  compile(expression) {
    let bits = 0;
    const source = expression.replace(/(signed|span)\((\w+)\)|\b[A-Za-z]+/g, (text, operator, fields = text) => {
      const free = this.freeIndexes(fields);
      if (operator === 'span') return 2 ** free.length;
      bits |= maskOf(free);
      return operator ? `(${this.read(fields)}<<${32 - free.length}>>${32 - free.length})` : this.read(fields);
    });
    return { source, bits };
  }
}

function maskOf(indexes) {
  return indexes.reduce((mask, index) => mask | (1 << (31 - index)), 0);
}

function* withAndWithoutOptions(text, isShortened = false) {
  if (!OPTIONAL.test(text)) return yield { text, isShortened };
  yield* withAndWithoutOptions(text.replace(OPTIONAL, ''), true);
  yield* withAndWithoutOptions(text.replace(OPTIONAL, '$1'), isShortened);
}

function* choices(text, word, isPrinted) {
  const match = CHOICE.exec(text);
  if (match === null) return yield { text, word, isPrinted };
  for (const [index, alternative] of match[2].split(',').entries()) {
    const [, pattern, names] = /^(?:([01x]+)=)?(.*)/.exec(alternative);
    const chosen = names === '-' ? undefined : word.fix(match[1], pattern ?? index);
    if (chosen === undefined) continue;
    for (const [rank, name] of names.split('/').entries()) {
      yield* choices(text.replace(CHOICE, name.replaceAll(';', ',')), chosen, isPrinted && rank === 0);
    }
  }
}

function piecesOf(text, word, { piece, operandOf }) {
  const pieces = [];
  for (piece.lastIndex = 0; piece.lastIndex < text.length;) {
    const rest = text.slice(piece.lastIndex);
    const groups = piece.exec(text)?.groups;
    if (groups === undefined) throw new NotationError(`cannot read '${rest}'`);
    if (groups.literal === ',' || groups.literal === ' ') {
      // The printer puts a space after each comma.
      if (groups.literal === ',' || pieces.at(-1) !== ',') pieces.push(groups.literal);
    } else pieces.push(groups.literal ?? operandOf(groups, word));
  }
  return pieces;
}

function formOf({ text, word, isPrinted }, terms, preferences, isShortened, notation) {
  const [, mnemonic, operands] = /^(\S+) *(.*)/.exec(text.trim());
  if (!/^[a-z][a-z\d.]*$/.test(mnemonic)) throw new NotationError(`bad mnemonic '${mnemonic}'`);
  const pieces = piecesOf(operands, word, notation);
  const derived = [];
  const tests = [];
  for (const term of terms) {
    const [, fields, expression] = /^([A-Za-z]+)=(?!=)(.*)/.exec(term) ?? [];
    if (fields) derived.push({ field: word.compile(fields), value: word.compile(expression) });
    else tests.push(word.compile(term).source);
  }
  const operandBits = [...pieces, ...derived.map(({ field }) => field)].reduce((all, { bits = 0 }) => all | bits, 0);
  const fixed = parseInt(word.known.replace(/[01]/g, '1').replace(/[^1]/g, '0'), 2);
  if (!isShortened && (fixed | operandBits) !== -1) throw new NotationError(`'${text}' leaves a field out`);
  return {
    mnemonic,
    mask: ~operandBits,
    word: parseInt(word.known.replace(/[^1]/g, '0'), 2) | 0,
    pieces,
    derived,
    test: tests.map((test) => `(${test})`).join('&&'),
    preference: isPrinted ? preferences.map((term) => `(${word.compile(term).source})`).join('&&') : undefined,
  };
}

function* formsOfSpelling(spelling, row, notation) {
  const [, tilde, template, condition, preference] = /^(~?)(.*?)(?: if (.*?))?(?: when (.*))?$/.exec(spelling);
  let word = new Word(row.bits.padStart(32, '0'));
  const terms = [];
  const tags = [...row.tags];
  for (const term of condition?.split(/ +/) ?? []) {
    const [, fields, number, pattern] = /^([A-Za-z]+)=(?:(\d+)|([01x]+))$/.exec(term) ?? [];
    if (fields) word = word.fix(fields, pattern ?? Number(number));
    else if (term.startsWith('+')) tags.push(term.slice(1));
    else terms.push(term);
  }
  for (const { text, isShortened } of withAndWithoutOptions(template)) {
    for (const choice of choices(text, word, tilde === '')) {
      yield { ...formOf(choice, terms, preference?.split(/ +/) ?? [], isShortened, notation), tags };
    }
  }
}

export function formsOf(row, notation) {
  return row.spellings.flatMap(notation.expand).flatMap((spelling) => [...formsOfSpelling(spelling, row, notation)]);
}
