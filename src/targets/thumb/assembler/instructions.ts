/** Chooses the form of an instruction. Of those that suit its mnemonic and its place, the first that matches wins. */
import type { StatementReader } from '../../../mc/statement.js';
import { TokenKind, type Encoding, type InstructionSink, type Token } from '../../../mc/syntax.js';
import { groupForms } from '../../../mc/table/forms.js';
import { constantField, halfwordField, NO_FIT } from '../fields.js';
import { BASE_WORDS, T } from '../opcodes.generated.js';
import { allForms, bytesOf, missingFeature, sizeOf, type Form } from './forms.js';
import { Matcher } from './matcher.js';
import { ALWAYS, conditionNamed, CONDITIONS, PC, registerNamed, SP } from './names.js';
import type { TextState } from './text-state.js';

const MOVE_CONSTANT = 0xf04f0000;
const MOVE_INVERTED = 0xf06f0000;
const VERSION_81 =
  /^([wd]ls(tp)?|le(tp)?|lctp|bf(x|l|lx|csel)?|cs(el|inc|inv|neg|etm?)|c(inc|inv|neg)|clrm|vscclrm|(asr|lsl|lsr)l|[su](qr?shl|q?rshr)l?|(pac|aut)g|bxaut)$/;

let formsByName: Map<string, Form[]> | undefined;

/** The narrow ones come first, and within a size those that are printed. */
function formsNamed(name: string): Form[] | undefined {
  const rank = (form: Form) => sizeOf(form.word) + Number(form.isPreferred === undefined);
  formsByName ??= groupForms(
    allForms().toSorted((left, right) => rank(left) - rank(right)),
    (form) => form.mnemonic.replace('.w', ''),
  );
  return formsByName.get(name);
}

interface Mnemonic {
  readonly token: Token;
  readonly name: string;
  readonly forms: readonly Form[];
  /** As `.n` or `.w` asks. */
  readonly size: number | undefined;
}

export function parseInstruction(statement: StatementReader, sink: InstructionSink, state: TextState): void {
  const mnemonic = parseMnemonic(statement, state);
  const { token, name, forms } = mnemonic;
  const { block, features } = state;
  const start = statement.position;
  const matcher = new Matcher(statement, state);
  if (/^v?ldr/.test(name) && statement.peek(2).text === '=') {
    if (name !== 'ldr') statement.refuse(`'${name}' from a literal pool`, token);
    const move = parsePooledValue(statement, sink, matcher, mnemonic);
    if (move !== undefined) return emit(statement, sink, state, move);
  }
  const isUsable = (form: Form) => placeProblem(form, mnemonic, state) === undefined && !missingFeature(form, features);
  const form = forms.find((candidate) => isUsable(candidate) && matcher.matches(candidate));
  if (form === undefined) {
    statement.position = start;
    return explainMismatch(statement, state, mnemonic, matcher);
  }
  if (!block.isAtLast && (form.tags.includes('last') || writesProgramCounter(form, matcher.word))) {
    statement.fail('a branch must be the last instruction of its IT block', token);
  }
  const { word, fixups } = matcher;
  const end = statement.position;
  // Only the layout can tell whether a narrow field is wide enough.
  const canGrow =
    fixups.length > 0 &&
    sizeOf(word) === 2 &&
    forms.some((wide) => sizeOf(wide.word) === 4 && isUsable(wide) && matcher.matches(wide));
  statement.position = end;
  sink.emit(
    { bytes: bytesOf(word), fixups },
    canGrow ? { bytes: bytesOf(matcher.word), fixups: matcher.fixups } : undefined,
  );
  state.pass(word, statement.line);
}

export function emit(
  statement: StatementReader,
  sink: InstructionSink,
  state: TextState,
  word: number,
  size?: number,
): void {
  const encoding: Encoding = { bytes: bytesOf(word, size), fixups: [] };
  sink.emit(encoding);
  state.pass(word, statement.line);
}

/** Takes off the condition and the width, and checks the condition against the IT block. */
function parseMnemonic(statement: StatementReader, { block }: TextState): Mnemonic {
  const token = statement.next();
  if (token.kind !== TokenKind.Name) statement.fail('expected an instruction', token);
  const written = token.text.toLowerCase();
  const [, stem, width, types] = /^([^.]*)(\.[nw](?=\.|$)|)(.*)/.exec(written) ?? [];
  const size = width === '' ? undefined : width === '.n' ? 2 : 4;
  const condition = conditionNamed(stem.slice(-2));
  const bare = stem.slice(0, -2) + types;
  const conditional = condition === undefined ? undefined : formsNamed(bare);
  const plain = formsNamed(stem + types);
  const expected = block.condition ?? ALWAYS;
  if (conditional && condition === expected) return { token, name: bare, forms: conditional, size };
  if (plain && (expected === ALWAYS || stem === 'bkpt')) return { token, name: stem + types, forms: plain, size };
  if (!plain && !conditional) {
    refuseUnsupported(statement, token);
    statement.fail(`unknown instruction '${written}'`, token);
  }
  if (block.condition === undefined) statement.fail(`'${written}' must be in an IT block`, token);
  if (plain?.every(({ tags }) => tags.includes('outside')) && !conditional && !/^[a-z]{3}s$/.test(stem)) {
    statement.fail(`'${written}' is not allowed in an IT block`, token);
  }
  return statement.fail(`the IT block gives this instruction the condition '${CONDITIONS[expected]}'`, token);
}

/** Why the form does not suit the width that was asked for, or the IT block. */
function placeProblem({ word, tags }: Form, { size }: Mnemonic, { block }: TextState): string | undefined {
  if (size !== undefined && size !== sizeOf(word)) return `has no encoding of ${size * 8} bits with these operands`;
  if (block.condition === undefined)
    return tags.includes('inside') ? 'must set the flags outside an IT block' : undefined;
  return tags.includes('outside') ? 'is not allowed in an IT block' : undefined;
}

function writesProgramCounter({ mnemonic, pieces }: Form, word: number): boolean {
  const operands = pieces.filter((piece) => typeof piece !== 'string');
  if (/^(pop|ldm)/.test(mnemonic)) return operands.some(({ kind, read }) => kind === 'list' && read(word) >> PC);
  return /^(ldr|mov|add)(\.w)?$/.test(mnemonic) && typeof pieces[0] !== 'string' && operands[0].read(word) === PC;
}

/** For `ldr r0, =value`: gives a move that makes the value and keeps the flags, or else puts the value in a pool. */
function parsePooledValue(
  statement: StatementReader,
  sink: InstructionSink,
  matcher: Matcher,
  { size }: Mnemonic,
): number | undefined {
  const register = matcher.register('r') ?? statement.fail('expected a register', statement.peek(-1));
  statement.expect(',');
  statement.expect('=');
  const token = statement.peek();
  const value = statement.parseExpression();
  if (value.kind === 'number' && register !== SP && register !== PC && size !== 2) {
    if (value.value < -(2 ** 31) || value.value >= 2 ** 32) statement.fail('expected a value of 32 bits', token);
    const number = Number(value.value) | 0;
    if (constantField(number) !== NO_FIT) return MOVE_CONSTANT | (register << 8) | constantField(number);
    if (constantField(~number) !== NO_FIT) return MOVE_INVERTED | (register << 8) | constantField(~number);
    if (number >>> 16 === 0) return BASE_WORDS[T.MOVW] | (register << 8) | halfwordField(number);
  }
  matcher.pooled = sink.literal(value, 4);
  return undefined;
}

function explainMismatch(statement: StatementReader, state: TextState, mnemonic: Mnemonic, matcher: Matcher): never {
  const { token, name, forms } = mnemonic;
  const start = statement.position;
  const lack = (form: Form) => missingFeature(form, state.features);
  const near = forms.findLast((form) => matcher.matches(form)) ?? (forms.every(lack) ? forms[0] : undefined);
  if (near !== undefined) {
    statement.fail(`'${name}' ${lack(near) ? `needs ${lack(near)}` : placeProblem(near, mnemonic, state)}`, token);
  }
  statement.position = start;
  if (!name.startsWith('vcx')) refuseUnsupported(statement, token);
  return statement.fail(`${matcher.mismatch.problem} for '${name}'`, matcher.mismatch.token);
}

function refuseUnsupported(statement: StatementReader, token: Token): void {
  const name = token.text.toLowerCase();
  if (VERSION_81.test(name.split('.')[0])) statement.refuse(`the Armv8.1-M instruction '${name}'`, token);
  let isVector = /^(vpst|vpnot|vctp)/.test(name);
  while (!statement.atEnd()) isVector = registerNamed(statement.next().text.toLowerCase())?.bank === 'q' || isVector;
  if (isVector && name.startsWith('v')) statement.refuse(`the MVE instruction '${name}'`, token);
}
