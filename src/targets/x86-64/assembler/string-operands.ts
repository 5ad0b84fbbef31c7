/** String instructions may spell out their implicit operands, which then give a size, a segment or an address size. */
import { Reg } from '../registers.js';
import type { Reading } from './mnemonics.js';
import type { Operand } from './operands.js';
import { applyAddressPrefixes, type Prefixes } from './prefixes.js';

/** In Intel order: the source, the destination, the accumulator, the port and the table. */
// prettier-ignore
const PATTERNS = new Map([
  ['movs', /^ds$/], ['cmps', /^sd$/], ['stos', /^da?$/], ['lods', /^a?s$/], ['scas', /^a?d$/], ['ins', /^dp$/],
  ['outs', /^ps$/], ['xlatb', /^t$/],
]);

/** The reading without its operands, if they are the implicit ones, or else as it is. */
export function absorbStringOperands(reading: Reading, prefixes: Prefixes): Reading {
  const { mnemonic, operands } = reading;
  if (!PATTERNS.get(mnemonic)?.test(operands.map(roleOf).join(''))) return reading;
  const sizes = new Set(reading.size ? [reading.size] : []);
  const addressSizes = new Set<number | undefined>();
  for (const operand of operands) {
    if (operand.kind !== 'immediate' && operand.size !== 0 && roleOf(operand) !== 'p') sizes.add(operand.size);
    if (operand.kind === 'memory') addressSizes.add(operand.base?.size);
  }
  if (sizes.size > 1 || addressSizes.size > 1) return reading;
  for (const operand of operands) {
    if (operand.kind !== 'memory') continue;
    applyAddressPrefixes(prefixes, roleOf(operand) === 'd' ? { ...operand, segment: undefined } : operand);
  }
  return { mnemonic, operands: [], size: mnemonic === 'xlatb' ? undefined : [...sizes][0] };
}

function roleOf(operand: Operand): string {
  if (operand.kind === 'gpr') return operand.number === Reg.Rax ? 'a' : operand.name === 'dx' ? 'p' : '?';
  if (operand.kind !== 'memory' || operand.index) return '?';
  const { base, segment, displacement } = operand;
  if (displacement.kind !== 'number' || displacement.value !== 0n) return '?';
  if (base?.number === Reg.Rdi) return segment === undefined || segment.name === 'es' ? 'd' : '?';
  return base?.number === Reg.Rsi ? 's' : base?.number === Reg.Rbx ? 't' : '?';
}
