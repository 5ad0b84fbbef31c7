/**
 * Reads machine code by running the instruction table backwards.
 *
 * The opcode byte selects a short list of forms, ordered so that the one that explains the most prefixes comes first;
 * the first that agrees with the prefixes and the ModRM byte wins. A prefix that the winner leaves unexplained is
 * accepted only where it cannot select another instruction, so what the table lacks is unknown rather than misread.
 */
import type { DecodedInstruction, Disassembler, Field } from '../../../mc/disassembler.js';
import { ENCODINGS, Extra, Layout, Main } from '../encodings.generated.js';
import { FORMS } from '../forms.generated.js';
import type { InstructionForm, OperandForm } from '../instruction-form.js';
import { printInstruction, registerName, type Address, type DecodedOperand } from './printer.js';

const LONGEST_INSTRUCTION = 15;
const SEGMENT_PREFIXES = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65];
const NOP = 0x90;
const EVEX = 0x62;
const VZEROALL = 0x77;
const VECTOR_CODES_WITH_IMMEDIATE = [0x70, 0x71, 0x72, 0x73, 0xc2, 0xc4, 0xc5, 0xc6];

/** As the table and VEX number them. */
const enum Prefix {
  None,
  OperandSize,
  Rep,
  Repne,
}

const enum Rex {
  B = 1,
  X = 2,
  R = 4,
  W = 8,
}

interface Candidate {
  form: InstructionForm;
  main: number;
  extra: number;
  layout: Layout;
  prefix: Prefix;
  regSlot: number;
  rmSlot: number;
}

let candidatesByOpcode: Map<number, Candidate[]> | undefined;

function opcodeKey(isVex: boolean, map: number, code: number): number {
  return (isVex ? 1 << 16 : 0) | (map << 8) | code;
}

function specificity({ main, prefix }: Candidate): number {
  return (prefix === Prefix.None ? 0 : prefix * 4) + (main & Main.Wide ? 2 : 0) + (main & Main.Word ? 1 : 0);
}

function indexForms(): Map<number, Candidate[]> {
  const index = new Map<number, Candidate[]>();
  for (const form of FORMS) {
    const main = ENCODINGS[form.opcode * 2];
    const candidate: Candidate = {
      form,
      main,
      extra: ENCODINGS[form.opcode * 2 + 1],
      layout: (main >> Main.LayoutShift) & Main.LayoutMask,
      prefix: (main >> Main.PrefixShift) & Main.PrefixMask,
      regSlot: (main >> Main.RegSlotShift) & Main.RegSlotMask,
      rmSlot: (main >> Main.RmSlotShift) & Main.RmSlotMask,
    };
    const first = opcodeKey((main & Main.Vex) !== 0, (main >> Main.MapShift) & Main.MapMask, main & Main.CodeMask);
    const count = main & Main.Conditional ? 16 : candidate.layout === Layout.InOpcode ? 8 : 1;
    for (let key = first; key < first + count; key++) index.set(key, [...(index.get(key) ?? []), candidate]);
  }
  for (const list of index.values()) list.sort((left, right) => specificity(right) - specificity(left));
  return index;
}

/** Decodes one instruction. Reading past the end yields zeros, and is noticed once the length is known. */
class InstructionReader {
  private readonly bytes: Uint8Array;
  private readonly start: number;
  private readonly end: number;
  private at: number;
  private readonly fields: Field[] = [];
  private hasOperandSize = false;
  private hasLock = false;
  private addressSize = 64;
  private repeat = Prefix.None;
  private segment: string | undefined;
  private rex = 0;
  private isVex = false;
  private vexRegister = 0;
  private map = 0;
  private code = 0;
  private modRm = 0;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.bytes = bytes;
    this.start = this.at = start;
    this.end = Math.min(end, bytes.length, start + LONGEST_INSTRUCTION);
  }

  read(): DecodedInstruction | undefined {
    if (!this.readOpcode(this.readPrefixes())) return undefined;
    this.modRm = this.peek();
    candidatesByOpcode ??= indexForms();
    const candidates = candidatesByOpcode.get(opcodeKey(this.isVex, this.map, this.code));
    const match = candidates?.find((candidate) => this.fitsPrefixes(candidate) && this.fitsOperands(candidate));
    if (match === undefined) return undefined;
    if (match.layout !== Layout.Bare && match.layout !== Layout.InOpcode) this.at++;
    const address = match.layout === Layout.Memory ? this.readAddress() : undefined;
    const operands = match.form.operands.map((form): DecodedOperand => {
      return form.kind === 'memory' ? { form, address } : this.readOperand(match, form);
    });
    if (this.at > this.end || operands.some(({ name }) => name === '')) return undefined;

    const target = this.fields.find(({ kind }) => kind === 'target');
    const prefixes = this.hasLock ? ['lock'] : [];
    if (this.repeat !== Prefix.None && this.repeat !== match.prefix) {
      prefixes.push(this.repeat === Prefix.Rep ? 'rep' : 'repne');
    }
    const { segment, addressSize } = this;
    const parts = { form: match.form, condition: this.code & 15, prefixes, segment, addressSize, operands };
    return {
      length: this.at - this.start,
      fields: this.fields,
      branchTarget: target && this.at + Number(target.value),
      text: (options = {}) => printInstruction(parts, options),
    };
  }

  /** Vector instructions are regular enough to measure without the table, which keeps a listing in step after one. */
  measureUnknown(): number {
    const first = this.readPrefixes();
    if (first === EVEX) {
      this.map = this.next() & 7;
      this.at += 2;
      this.code = this.next();
    } else {
      this.readOpcode(first);
    }
    const { map, code } = this;
    const isMmx = (code >= 0x60 && code < 0x80) || code >= 0xd0;
    if (map === 0 || (map === 1 && !this.isVex && first !== EVEX && !isMmx)) return 1;
    if (map !== 1 || code !== VZEROALL) {
      this.modRm = this.next();
      if (this.modRm >> 6 !== 3) this.readAddress();
    }
    if (map === 3 || (map === 1 && VECTOR_CODES_WITH_IMMEDIATE.includes(code))) this.at++;
    return this.at > this.end ? 1 : this.at - this.start;
  }

  private peek(): number {
    return this.at < this.end ? this.bytes[this.at] : 0;
  }

  private next(): number {
    const byte = this.peek();
    this.at++;
    return byte;
  }

  /** Returns the first byte that is no prefix. */
  private readPrefixes(): number {
    for (;;) {
      const byte = this.next();
      if (byte === 0x66) this.hasOperandSize = true;
      else if (byte === 0x67) this.addressSize = 32;
      else if (byte === 0xf0) this.hasLock = true;
      else if (byte === 0xf2) this.repeat = Prefix.Repne;
      else if (byte === 0xf3) this.repeat = Prefix.Rep;
      else if (SEGMENT_PREFIXES.includes(byte)) this.segment = registerName('segment', SEGMENT_PREFIXES.indexOf(byte));
      else if (byte >> 4 !== 4) return byte;
      // REX counts only directly before the opcode.
      this.rex = byte >> 4 === 4 ? byte : 0;
    }
  }

  private readOpcode(first: number): boolean {
    if (first === 0xc4 || first === 0xc5) return this.readVex(first === 0xc4);
    this.code = first;
    if (first !== 0x0f) return true;
    const second = this.next();
    this.map = second === 0x38 ? 2 : second === 0x3a ? 3 : 1;
    this.code = this.map === 1 ? second : this.next();
    return true;
  }

  private readVex(isLong: boolean): boolean {
    if (this.rex !== 0 || this.hasOperandSize || this.hasLock || this.repeat !== Prefix.None) return false;
    const head = this.next();
    const tail = isLong ? this.next() : head;
    this.isVex = true;
    this.map = isLong ? head & 31 : 1;
    this.rex = isLong ? ((~head >> 5) & 7) | ((tail >> 4) & Rex.W) : (~head >> 5) & Rex.R;
    this.vexRegister = (~tail >> 3) & 15;
    const prefix: Prefix = tail & 3;
    if (prefix === Prefix.OperandSize) this.hasOperandSize = true;
    else this.repeat = prefix;
    this.code = this.next();
    // The table has no form with 256-bit vectors.
    return (tail & 4) === 0;
  }

  private fitsPrefixes({ form, main, prefix }: Candidate): boolean {
    const isWide = (this.rex & Rex.W) !== 0;
    const needsOperandSize = prefix === Prefix.OperandSize || (main & Main.Word) !== 0;
    if (main & Main.Wide ? !isWide : isWide && this.isVex) return false;
    if (needsOperandSize && !this.hasOperandSize) return false;
    // REX.W overrides the operand-size prefix.
    if (isWide && needsOperandSize && (this.map === 0 || main & Main.Word)) return false;
    if (prefix >= Prefix.Rep) {
      if (prefix !== this.repeat) return false;
    } else if (this.repeat !== Prefix.None && this.map !== 0 && form.mnemonic !== 'jcc') {
      return false;
    }
    if (!this.hasOperandSize || needsOperandSize) return true;
    if (this.isVex) return false;
    return form.size !== 0 || (this.map === 0 && (isWide || form.mnemonic === 'nop'));
  }

  private fitsOperands({ form, main, extra, layout, regSlot, rmSlot }: Candidate): boolean {
    if (this.map === 0 && this.code === NOP && (layout === Layout.Bare) === ((this.rex & Rex.B) !== 0)) return false;
    const fills = (slot: number) => form.operands.some((operand) => operand.slot === slot);
    if (this.vexRegister !== 0 && !fills((extra >> Extra.VexSlotShift) & Extra.VexSlotMask)) return false;
    // The address-size prefix would change the length of this operand.
    if (this.addressSize !== 64 && form.operands.some(({ kind }) => kind === 'absolute')) return false;
    if (layout === Layout.Bare || layout === Layout.InOpcode) return true;
    if ((layout === Layout.Memory) === (this.modRm >> 6 === 3)) return false;
    if (!fills(regSlot) && ((this.modRm >> 3) & 7) !== ((main >> Main.DigitShift) & Main.DigitMask)) return false;
    if (layout !== Layout.Register || fills(rmSlot)) return true;
    return (this.modRm & 7) === ((extra >> Extra.FixedRmShift) & Extra.FixedRmMask);
  }

  private extend(field: number, bit: Rex): number {
    return (field & 7) | (this.rex & bit ? 8 : 0);
  }

  private readAddress(): Address {
    const mode = this.modRm >> 6;
    const hasSib = (this.modRm & 7) === 4;
    const sib = hasSib ? this.next() : 0;
    const base = this.extend(hasSib ? sib : this.modRm, Rex.B);
    const index = this.extend(sib >> 3, Rex.X);
    const hasBase = mode !== 0 || (base & 7) !== 5;
    const isRelative = !hasBase && !hasSib;
    const size = mode === 1 ? 1 : mode === 2 || !hasBase ? 4 : 0;
    const pointer = this.addressSize === 64 ? 'rip' : 'eip';
    return {
      base: hasBase ? registerName('gpr', base, this.addressSize) : isRelative ? pointer : undefined,
      index: hasSib && index !== 4 ? registerName('gpr', index, this.addressSize) : undefined,
      scale: 1 << (sib >> 6),
      displacement: size === 0 ? undefined : this.readField('displacement', size, isRelative),
    };
  }

  private readField(kind: Field['kind'], size: number, isRelative: boolean): Field {
    const offset = this.at;
    let value = 0n;
    for (let index = 0; index < size; index++) value |= BigInt(this.next()) << BigInt(8 * index);
    const field = { kind, offset, size, value: BigInt.asIntN(8 * size, value), isRelative };
    this.fields.push(field);
    return field;
  }

  private readOperand({ layout, regSlot, rmSlot }: Candidate, form: OperandForm): DecodedOperand {
    switch (form.kind) {
      case 'literal':
        return { form, name: form.text };
      case 'stack':
        return { form, name: `st(${this.modRm & 7})` };
      case 'immediate':
      case 'signExtended':
        return { form, field: this.readField('immediate', form.size / 8, false) };
      case 'relative':
        return { form, field: this.readField('target', form.size / 8, true) };
      case 'absolute':
        return { form, address: { scale: 1, displacement: this.readField('displacement', 8, false) } };
      default: {
        let number = this.vexRegister;
        if (form.slot === regSlot) number = this.extend(this.modRm >> 3, Rex.R);
        else if (form.slot === rmSlot) number = this.extend(layout === Layout.InOpcode ? this.code : this.modRm, Rex.B);
        const isHighByte = form.kind === 'gpr' && form.size === 8 && this.rex === 0 && number >= 4;
        return { form, name: isHighByte ? `${'acdb'[number - 4]}h` : registerName(form.kind, number, form.size) };
      }
    }
  }
}

export function createX86Disassembler(): Disassembler {
  return {
    decode: (bytes, offset, end = bytes.length) => new InstructionReader(bytes, offset, end).read(),
    unknownLength: (bytes, offset, end) => new InstructionReader(bytes, offset, end).measureUnknown(),
  };
}
