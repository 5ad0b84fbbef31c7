/** The operands and shorthands in the spellings of Thumb's table. */
import { NotationError, PARENTHESES } from '../tables/forms.js';

const NUMBER_KINDS = 'hex plus minus nonzero constant negated inverted half float'.split(' ');
const OTHER_KINDS =
  'label literal cond list singles doubles pair custom coprocessor readable writable option lane'.split(' ');
const SP = 1 << 13;
const PC = 1 << 15;
/** By the letter of the notation: how the names start, and a bit for each register that is not allowed. */
const BANKS = {
  R: { bank: 'r', excluded: 0 },
  N: { bank: 'r', excluded: PC },
  G: { bank: 'r', excluded: SP | PC },
  A: { bank: 'r', excluded: SP, hasFlags: true },
  S: { bank: 's', excluded: 0 },
  D: { bank: 'd', excluded: -1 << 16 },
  Q: { bank: 'q', excluded: -1 << 8 },
  C: { bank: 'c', excluded: 0 },
};
const PIECE = new RegExp(
  [
    String.raw`(?<bank>[RNGASDQC])(?<number>[a-z]\b|${PARENTHESES})`,
    String.raw`(?<hash>#?)(?<kind>[a-z]*)(?<expression>${PARENTHESES})`,
    String.raw`#(?<constant>\d+)`,
    String.raw`(?<literal>[a-z]\w*|[ ,[\]!])`,
  ].join('|'),
  'y',
);

function operandOf({ bank, number, hash, kind, expression, constant }, word) {
  if (bank) return { kind: 'register', ...BANKS[bank], ...word.compile(number) };
  if (constant) return { kind: 'decimal', ...word.compile(constant) };
  if (kind !== '' && !(hash ? NUMBER_KINDS : OTHER_KINDS).includes(kind)) throw new NotationError(`unknown '${kind}'`);
  return { kind: kind || 'number', ...word.compile(expression) };
}

function withTerm(spelling, term) {
  return spelling.includes(' if ')
    ? spelling.replace(' if ', ` if ${term} `)
    : spelling.replace(/ when |$/, ` if ${term}$&`);
}

/** `add*` sets the flags outside an IT block, and does not inside one. */
function withAndWithoutFlags(spelling) {
  if (!/^\S+\* /.test(spelling)) return [spelling];
  return [withTerm(spelling.replace('* ', 's '), '+outside'), withTerm(spelling.replace('* ', ' '), '+inside')];
}

/** In `Rd?, Rn`, one register may stand for both. */
function withAndWithoutSource(spelling) {
  const match = /(\w+)d\?, [A-Z]([a-z])/.exec(spelling);
  if (match === null) return [spelling];
  const short = spelling.replace(match[0], `${match[1]}d`).replace(/^~?/, '~');
  return [spelling.replace('?,', ','), withTerm(short, `${match[2]}=d`)];
}

function expand(spelling) {
  const full = spelling.replace(
    /\bF([dnm])\b/g,
    (_, low) => `<y:S(${low}${low.toUpperCase()}),D(${low.toUpperCase()}${low})>`,
  );
  return withAndWithoutFlags(full).flatMap(withAndWithoutSource);
}

export const NOTATION = { piece: PIECE, operandOf, expand };
