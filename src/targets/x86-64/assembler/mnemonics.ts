/**
 * From a mnemonic as written to the mnemonics of the table. A spelling may have several *readings*, which are tried in
 * order: `movq` is a `mov` of 64 bits or the SSE instruction. A reading also supplies the operands that were left out.
 */
import { immediateOf, registerNamed, stackRegister, type Operand } from './operands.js';

export interface Reading {
  readonly mnemonic: string;
  /** In Intel order. */
  readonly operands: readonly Operand[];
  /** In bits, as a suffix gives it. */
  readonly size?: number;
  /** In bits, of the last operand, where the mnemonic gives that too. */
  readonly sourceSize?: number;
  readonly condition?: number;
  /** Whether a `wait` goes first. */
  readonly waits?: boolean;
}

const SUFFIX_SIZES: Record<string, number> = { b: 8, w: 16, l: 32, d: 32, q: 64 };
const FLOAT_SIZES: Record<string, number> = { s: 32, l: 64, t: 80 };
const INTEGER_SIZES: Record<string, number> = { s: 16, l: 32, ll: 64, q: 64 };
const PREDICATES = ['eq', 'lt', 'le', 'unord', 'neq', 'nlt', 'nle', 'ord'];
// prettier-ignore
const CONDITIONS = [
  ['o'], ['no'], ['b', 'c', 'nae'], ['ae', 'nb', 'nc'], ['e', 'z'], ['ne', 'nz'], ['be', 'na'], ['a', 'nbe'],
  ['s'], ['ns'], ['p', 'pe'], ['np', 'po'], ['l', 'nge'], ['ge', 'nl'], ['le', 'ng'], ['g', 'nle'],
];
// prettier-ignore
const SYNONYMS = new Map([
  ['cbtw', 'cbw'], ['cwtl', 'cwde'], ['cltq', 'cdqe'], ['cwtd', 'cwd'], ['cltd', 'cdq'], ['cqto', 'cqo'],
  ['sal', 'shl'], ['loopz', 'loope'], ['loopnz', 'loopne'], ['pushf', 'pushfq'], ['popf', 'popfq'], ['retn', 'ret'],
  ['xlat', 'xlatb'], ['fwait', 'wait'], ['ud2a', 'ud2'], ['ud2b', 'ud1'], ['iret', 'iretd'], ['iretl', 'iretd'],
  ['lret', 'retf'], ['lretl', 'retf'], ['lretq', 'retfq'], ['sysretl', 'sysret'], ['sysexitl', 'sysexit'],
  ['fcompi', 'fcomip'], ['fucompi', 'fucomip'], ['fcmovz', 'fcmove'], ['fcmova', 'fcmovnbe'], ['fcmovae', 'fcmovnb'],
  ['fcmovna', 'fcmovbe'], ['fcmovnae', 'fcmovb'], ['fxsaveq', 'fxsave64'], ['fxrstorq', 'fxrstor64'],
  ['xsaveq', 'xsave64'], ['xrstorq', 'xrstor64'],
]);

/** Some of the readings may name no instruction. */
export function readingsOf(name: string, operands: readonly Operand[], isIntel: boolean): Reading[] {
  const spellings = [...irregularReadings(name, operands), { mnemonic: name, operands }];
  const suffix = name.slice(-1);
  if ('bwlq'.includes(suffix)) spellings.push({ mnemonic: name.slice(0, -1), operands, size: SUFFIX_SIZES[suffix] });
  return spellings
    .map(withTableMnemonic)
    .flatMap((reading) => (reading.mnemonic[0] === 'f' ? completeX87(reading, isIntel) : complete(reading)));
}

function irregularReadings(name: string, operands: readonly Operand[]): Reading[] {
  let parts;
  if ((parts = /^mov([sz])([bwl])([wlq])$/.exec(name))) {
    const [, extension, from, to] = parts;
    return [{ mnemonic: `mov${extension}x`, operands, size: SUFFIX_SIZES[to], sourceSize: SUFFIX_SIZES[from] }];
  }
  if ((parts = /^mov([sz])x?([bw])$/.exec(name)) && operands[0]?.kind === 'gpr')
    return [{ mnemonic: `mov${parts[1]}x`, operands, sourceSize: SUFFIX_SIZES[parts[2]] }];
  if ((parts = /^(movs|cmps|stos|lods|scas|ins|outs)d$/.exec(name)) && !operands.some(({ kind }) => kind === 'xmm'))
    return [{ mnemonic: parts[1], operands, size: 32 }];
  if ((parts = /^cmp(\w+)([ps][sd])$/.exec(name)) && PREDICATES.includes(parts[1]))
    return [{ mnemonic: `cmp${parts[2]}`, operands: [...operands, immediateOf(PREDICATES.indexOf(parts[1]))] }];
  if ((parts = /^pclmul([lh])q([lh])qdq$/.exec(name))) {
    const halves = (parts[1] === 'h' ? 1 : 0) | (parts[2] === 'h' ? 16 : 0);
    return [{ mnemonic: 'pclmulqdq', operands: [...operands, immediateOf(halves)] }];
  }
  if ((parts = /^f(i?)(ld|stp?|sttp|add|mul|comp?|subr?|divr?)(ll|[sltq])$/.exec(name))) {
    const sourceSize = (parts[1] ? INTEGER_SIZES : FLOAT_SIZES)[parts[3]];
    if (sourceSize) return [{ mnemonic: `f${parts[1]}${parts[2]}`, operands, sourceSize }];
  }
  if (name === 'movd' && operands.some((operand) => operand.kind === 'gpr' && operand.size === 64))
    return [{ mnemonic: 'movq', operands }];
  return [];
}

function withTableMnemonic(reading: Reading): Reading {
  const mnemonic = SYNONYMS.get(reading.mnemonic) ?? reading.mnemonic;
  const parts = /^(j|set|cmov)(.+)$/.exec(mnemonic);
  if (parts === null) return { ...reading, mnemonic };
  const condition = CONDITIONS.findIndex((names) => names.includes(parts[2]));
  if (condition >= 0) return { ...reading, mnemonic: `${parts[1]}cc`, condition };
  // The table's placeholder is not itself a condition.
  return { ...reading, mnemonic: parts[2] === 'cc' ? '' : mnemonic };
}

function complete(reading: Reading): Reading[] {
  const { mnemonic, operands } = reading;
  const [first, second] = operands;
  const taking = (...others: (Operand | undefined)[]): Reading => ({
    ...reading,
    operands: others.filter((operand) => operand !== undefined),
  });
  // Only 16 bits are read, so a prefix for the size would be wasted.
  if (mnemonic === 'mov' && operands.length === 2 && first.kind === 'segment' && second.kind === 'gpr') {
    if (second.size > 8 && (reading.size ?? second.size) === second.size)
      return [{ mnemonic, operands: [first, { ...second, size: 32 }] }];
  }
  if (mnemonic === 'mov') return [reading, { ...reading, mnemonic: 'movabs' }];
  if (mnemonic === 'movsx') return [reading, { ...reading, mnemonic: 'movsxd' }];
  if (mnemonic === 'int' && operands.length === 1 && first.kind === 'immediate') {
    if (first.value.kind === 'number' && first.value.value === 3n) return [{ mnemonic: 'int3', operands: [] }];
  }
  if (operands.length === 1 && /^(r[oc][lr]|sh[lr]|sar)$/.test(mnemonic)) return [taking(first, immediateOf(1))];
  if (operands.length === 2) {
    if (mnemonic === 'xchg' && second.kind === 'gpr' && /^[re]?ax$/.test(second.name) && first.kind === 'gpr')
      return [taking(second, first)];
    if (mnemonic === 'xchg' || (mnemonic === 'test' && second.kind === 'memory'))
      return [reading, taking(second, first)];
    if (/^i?div$/.test(mnemonic) && first.kind === 'gpr' && /^(al|[re]?ax)$/.test(first.name))
      return (reading.size ?? first.size) === first.size ? [{ ...taking(second), size: first.size }] : [reading];
    if (mnemonic === 'imul' && second.kind === 'immediate') return [taking(first, first, second)];
    if (/^sh[lr]d$/.test(mnemonic)) return [taking(first, second, registerNamed('cl'))];
    if (/^(p?blendv|sha256rnds2)/.test(mnemonic)) return [taking(first, second, registerNamed('xmm0'))];
  }
  // These only use the low half of a register, which may be named whole.
  if (/^(movmskp[sd]|pmovmskb|p(extr|insr)[bw]|extractps)$/.test(mnemonic)) return [taking(...operands.map(lowHalf))];
  if (first?.kind !== 'gpr') return [reading];
  return /^(lar|lsl)$/.test(mnemonic) ? [taking(first, ...operands.slice(1).map(lowWord))] : [reading];
}

function lowHalf(operand: Operand): Operand {
  return operand.kind === 'gpr' && operand.size === 64 ? { ...operand, size: 32 } : operand;
}

function lowWord(operand: Operand): Operand {
  return operand.kind === 'gpr' && operand.size > 16 ? { ...operand, size: 16 } : operand;
}

function completeX87(reading: Reading, isIntel: boolean): Reading[] {
  let { mnemonic, operands } = reading;
  const waits = /^f(stsw|stcw|stenv|save|clex|init)$/.test(mnemonic);
  if (waits) mnemonic = `fn${mnemonic.slice(1)}`;
  const ax = registerNamed('ax');
  if (mnemonic === 'fnstsw' && operands.length === 0 && ax) operands = [ax];
  if (operands.every(({ kind }) => kind === 'stack') && reading.sourceSize === undefined) {
    const other = operands[0] ?? stackRegister(1);
    const arithmetic = /^f(add|mul|sub|div)(r?)(p?)$/.exec(mnemonic);
    if (arithmetic) {
      const pops = arithmetic[3] !== '' || operands.length === 0;
      if (operands.length < 2) operands = pops ? [other, stackRegister(0)] : [stackRegister(0), other];
      else if (pops && other.kind === 'stack' && other.number === 0) operands = [...operands].reverse();
      // AT&T syntax exchanges the plain and reversed operations when the result goes to st(i).
      const goesDeeper = pops || (operands[0].kind === 'stack' && operands[0].number !== 0);
      const exchanges = !isIntel && goesDeeper && /sub|div/.test(mnemonic);
      mnemonic = `f${arithmetic[1]}${(arithmetic[2] !== '') !== exchanges ? 'r' : ''}${pops ? 'p' : ''}`;
    } else if (operands.length < 2) {
      if (/^(fxch|fu?comp?)$/.test(mnemonic)) operands = [other];
      if (/^fu?comip?$/.test(mnemonic)) operands = [stackRegister(0), other];
    }
  }
  return [{ ...reading, mnemonic, operands, waits }];
}
