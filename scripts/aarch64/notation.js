/** The operands in the spellings of AArch64's table. */
import { NotationError, PARENTHESES } from '../tables/forms.js';

const NUMBER_KINDS = 'decimal hex address float bitmask notmask bytemask wide inverted movedmask'.split(' ');
const OTHER_KINDS = 'label page cond sysreg prefetch'.split(' ');
const PIECE = new RegExp(
  [
    String.raw`\{ ?V(?<first>[a-z])(?<arrangement>\.\w+)(?<others>(?:, V\k<first>\+\d\k<arrangement>)*) ?\}`,
    String.raw`(?<bank>[XWBHSDQV])(?<field>[a-z])(?<step>\+\d)?(?<suffix>\|sp|\.\w+)?(?!\w)`,
    String.raw`(?<hash>#?)(?<kind>[a-z]*)(?<expression>${PARENTHESES})`,
    String.raw`#(?<constant>[\d.]+)`,
    String.raw`(?<literal>[a-z][a-z\d]*|[ ,[\]!])`,
  ].join('|'),
  'y',
);

function operandOf(groups, word) {
  const { first, arrangement, others, bank, field, step, suffix = '', hash, kind, expression, constant } = groups;
  if (first) return { kind: 'list', suffix: arrangement, count: others.split(',').length, ...word.compile(first) };
  if (bank) {
    if ((bank === 'V') !== suffix.startsWith('.')) throw new NotationError(`bad register '${bank}${field}${suffix}'`);
    const number = word.compile(step ? `(${field}${step})%32` : field);
    return suffix === '|sp'
      ? { kind: 'register', bank: bank.toLowerCase(), isStack: true, ...number }
      : { kind: 'register', bank: bank.toLowerCase(), suffix, ...number };
  }
  if (constant) return { kind: constant === '0.0' ? 'zero' : 'decimal', ...word.compile(constant) };
  if (kind !== '' && !(hash ? NUMBER_KINDS : OTHER_KINDS).includes(kind)) throw new NotationError(`unknown '${kind}'`);
  return { kind: kind || (hash ? 'number' : 'lane'), ...word.compile(expression) };
}

const expand = (spelling) => [spelling.replace(/\bR(?=[a-z]\b)/g, '<z:W,X>').replace(/\bF(?=[a-z]\b)/g, '<y:S,D,-,H>')];

export const NOTATION = { piece: PIECE, operandOf, expand };
