/** Hands a matched instruction to the encoder, and notes the fields that symbols must fill. */
import { ByteBuffer } from '../../../arena/byte-buffer.js';
import type { Encoding, Expression, Fixup } from '../../../mc/syntax.js';
import { encode, lastDisplacementOffset, Modifier } from '../encoder.js';
import type { InstructionForm, OperandForm } from '../instruction-form.js';
import { Reg } from '../registers.js';
import { isSignExtended } from './matcher.js';
import type { Reading } from './mnemonics.js';
import type { Memory, Operand } from './operands.js';
import { applyAddressPrefixes, type Prefixes } from './prefixes.js';
import { FixupKind } from './relocations.js';

const WAIT = 0x9b;
const NOP = 0x90;
const REX_B = 0x41;

let scratch: ByteBuffer | undefined;

export function encodeForm(form: InstructionForm, reading: Reading, written: Prefixes): Encoding {
  const prefixes = { ...written, bytes: reading.waits ? [WAIT, ...written.bytes] : [...written.bytes] };
  const slots = [Reg.None, Reg.None, Reg.None, Reg.None];
  const fields: { wanted: OperandForm; value: Expression }[] = [];
  let memory: Memory | undefined;
  let immediate = 0n;
  let immediateBits = 0;
  for (const [index, wanted] of form.operands.entries()) {
    const operand = reading.operands[index];
    if (wanted.kind === 'literal') continue;
    if (operand.kind === 'memory') applyAddressPrefixes(prefixes, operand);
    if (operand.kind === 'memory' && wanted.kind === 'memory') {
      memory = operand;
      slots[2] = operand.base?.number ?? Reg.None;
      slots[3] = operand.index?.number ?? Reg.None;
    } else if (operand.kind === 'memory' || operand.kind === 'immediate') {
      const value = operand.kind === 'memory' ? operand.displacement : operand.value;
      if (value.kind === 'number') immediate |= BigInt.asUintN(wanted.size, value.value) << BigInt(immediateBits);
      immediateBits += wanted.size;
      fields.push({ wanted, value });
    } else if (operand.kind === 'stack') {
      immediate = BigInt(operand.number);
    } else if (wanted.slot !== undefined) {
      slots[wanted.slot] = operand.number;
    }
  }

  let displacement = immediate >> 32n;
  let modifiers = prefixes.modifiers | Modifier.Exact | (reading.condition ?? 0);
  if (memory?.displacement.kind === 'number') displacement = memory.displacement.value;
  else if (memory) modifiers |= Modifier.WideDisplacement;
  const out = (scratch ??= new ByteBuffer());
  out.length = 0;
  for (const byte of prefixes.bytes) out.byte(byte);
  const [r0, r1, r2, r3] = slots;
  encode(out, form.opcode, r0, r1, r2, r3, Math.log2(memory?.scale ?? 1), low(displacement), low(immediate), modifiers);

  const fixups: Fixup[] = [];
  if (memory && memory.displacement.kind !== 'number') fixups.push(addressFixup(form, reading, memory, out.length));
  let offset = out.length - immediateBits / 8;
  for (const { wanted, value } of fields) {
    const size = wanted.size / 8;
    const isRelative = wanted.kind === 'relative';
    if (isRelative || value.kind !== 'number') {
      out.bytes.fill(0, offset, offset + size);
      const kind = immediateKind(form, wanted, value);
      fixups.push({ offset, size, value, isRelative, addend: isRelative ? -size : 0, kind });
    }
    offset += size;
  }
  return { bytes: out.view().slice(), fixups };
}

/** The table leaves out the one-byte exchange with eax, as it is no exchange when both registers are eax. */
export function encodeShortExchange({ mnemonic, operands, size }: Reading): Encoding | undefined {
  const [first, second] = operands;
  if (mnemonic !== 'xchg' || first.kind !== 'gpr' || second.kind !== 'gpr' || first.number !== Reg.Rax) return;
  if (second.number === Reg.Rax) return first.size === 64 ? { bytes: [NOP], fixups: [] } : undefined;
  if ((size ?? first.size) !== 32) return;
  return { bytes: [...(second.number >= Reg.R8 ? [REX_B] : []), NOP | (second.number & 7)], fixups: [] };
}

/** Whether one of the operands, of an instruction that is not SSE or VEX, calls for a REX prefix. */
export function needsRex(form: InstructionForm, operands: readonly Operand[]): boolean {
  const isExtended = (number: Reg = Reg.None): boolean => number >= Reg.R8 && number <= Reg.R15;
  return (
    form.size === 64 ||
    operands.some((operand) => {
      if (operand.kind === 'memory') return isExtended(operand.base?.number) || isExtended(operand.index?.number);
      if (operand.kind !== 'gpr') return false;
      return operand.size === 64 || isExtended(operand.number) || /^(sp|bp|si|di)l$/.test(operand.name);
    })
  );
}

function low(value: bigint): number {
  return Number(BigInt.asIntN(32, value));
}

function addressFixup(form: InstructionForm, reading: Reading, memory: Memory, length: number): Fixup {
  const offset = lastDisplacementOffset();
  const value = memory.displacement;
  const isRelative = memory.base?.kind === 'pointer';
  let kind = (memory.base ?? memory.index)?.size === 32 ? FixupKind.Plain : FixupKind.Signed;
  if (isRelative && value.kind === 'symbol' && isRelaxable(form))
    kind = needsRex(form, reading.operands) ? FixupKind.RelaxableRex : FixupKind.Relaxable;
  if (startsWithGot(value)) kind = FixupKind.GlobalOffsetTable;
  return { offset, size: 4, value, isRelative, addend: isRelative ? offset - length : 0, kind };
}

/** The instructions that the System V ABI lets a linker rewrite. */
function isRelaxable({ mnemonic, size, operands }: InstructionForm): boolean {
  if (mnemonic === 'call' || mnemonic === 'jmp') return true;
  if (size < 32) return false;
  if (mnemonic === 'test') return operands[1].kind === 'gpr';
  return /^(mov|ad[cd]|and|cmp|x?or|s[bu]b)$/.test(mnemonic) && operands[0].kind === 'gpr';
}

function immediateKind(form: InstructionForm, wanted: OperandForm, value: Expression): FixupKind {
  if (wanted.kind === 'relative') return value.kind === 'symbol' ? FixupKind.Branch : FixupKind.Plain;
  if (startsWithGot(value)) return FixupKind.GlobalOffsetTable;
  return isSignExtended(form, wanted) ? FixupKind.Signed : FixupKind.Plain;
}

function startsWithGot(value: Expression): boolean {
  while (value.kind === 'binary') value = value.left;
  return value.kind === 'symbol' && value.symbol.name === '_GLOBAL_OFFSET_TABLE_';
}
