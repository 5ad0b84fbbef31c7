/** Encodes allocated machine IR, expanding pseudo-instructions and turning references into offsets or relocations. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { SymbolId } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { CallingConvention } from '../../ir/signatures.js';
import { Type } from '../../ir/types.js';
import { conventionName } from '../../isel/calls.js';
import { Emitter } from '../../mir/emitter.js';
import {
  BlockFlag,
  MachineTrait,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
} from '../../mir/machine-function.js';
import { bankOf, bitOf } from '../../mir/registers.js';
import { RelocationTarget } from '../../object/fragment.js';
import { integerFlag } from '../../object/module-directives.js';
import { Modifier, encode, lastDisplacementOffset } from './encoder.js';
import { FrameCode, emitStackProbe } from './frame.js';
import { FunctionTraits } from './function-traits.js';
import { emitInlineAssembly } from './inline/emission.js';
import type { AssemblyStatement } from './inline/operands.js';
import {
  ALLOCATABLE,
  ALWAYS,
  Bank,
  CALLEE_SAVED,
  CopyModifier,
  ModifierField,
  RegisterClass,
  Size,
  X86Pseudo,
  X86Reference,
} from './machine.js';
import { emitLongJump, emitSetJump } from './non-local-jumps.js';
import { Relocation } from './object-format.js';
import { OPCODE_TRAITS, OpcodeTrait, X86 } from './opcodes.generated.js';
import { Reg } from './registers.js';

/** By register class. */
const SPILLS = [X86.MOV_mr + Size.Quad, X86.MOVSD_mx, X86.MOVUPS_mx];
const RELOADS = [X86.MOV_rm + Size.Quad, X86.MOVSD_xm, X86.MOVUPS_xm];

const OPERAND_SIZE_PREFIX = 0x66;
const REX_W = 0x48;
const SHORT_BRANCH_BYTES = 2;

export class X86Emitter extends Emitter {
  traits = new FunctionTraits(this.module, 0);
  assemblyStatements: readonly AssemblyStatement[] = [];
  readonly frame = new FrameCode(this.mir, this.unwind);

  protected override functionAlignmentLog2(): number {
    return this.mir.isOptimizing && this.traits.isOptimizedForSize ? 0 : 4;
  }

  protected override emitPrologue(): void {
    const convention = this.module.symbols.property(this.body.symbol, SymbolProperty.CallingConvention);
    const isUsual = convention === CallingConvention.C || convention === CallingConvention.Fast;
    const preserved = isUsual ? CALLEE_SAVED : this.preservedBy(convention);
    this.protection?.markEntry();
    this.frame.beginFunction(this.fragment.bytes, this.start, this.traits, preserved | bitOf(Reg.Rbp));
  }

  protected override emitBlock(block: MachineBlock): void {
    const { mir } = this;
    const { registers, opcode: opcodes, next } = mir;
    const out = this.fragment.bytes;
    if (this.protection !== undefined) {
      // A landing mark has the block's unwind rules, but comes before any prologue.
      if (this.frame.isLate) this.frame.beginBlock(out, mir.blockFlags[block] & ~BlockFlag.EntersFrame);
      this.protection.markBlock(block);
    }
    if (this.frame.isLate) this.frame.beginBlock(out, mir.blockFlags[block]);
    for (
      let instruction = mir.firstInstruction[block];
      instruction !== NO_INSTRUCTION;
      instruction = next[instruction]
    ) {
      this.trace?.add(instruction, this.fragment.offset);
      const opcode = opcodes[instruction];
      const first = instruction * REGISTER_SLOTS;
      const r0 = registers[first];
      const r1 = registers[first + 1];
      if (opcode === Pseudo.Copy || (mir.traits[opcode] & MachineTrait.Tied) !== 0) {
        if (r0 !== r1) this.move(r0, r1, mir.isOptimizing && this.isNarrow(instruction));
        if (opcode === Pseudo.Copy) continue;
      }
      const kind = mir.referenceKind[instruction];
      if (opcode >= Pseudo.FirstOfTarget) {
        this.expand(instruction, block);
        continue;
      }
      if (kind === ReferenceKind.Block) {
        instruction = this.emitBranch(instruction, mir.nextBlock[block]);
        continue;
      }
      let base = registers[first + 2];
      let displacement = mir.displacement[instruction];
      let modifiers = mir.modifiers[instruction];
      if (kind === ReferenceKind.Slot) {
        base = this.frame.base;
        displacement += this.frame.slotOffset(mir.reference[instruction]);
      } else if (kind === ReferenceKind.OutgoingEnd) displacement = this.frame.outgoingBytes();
      else if (kind !== ReferenceKind.None) {
        base ||= Reg.Rip;
        displacement = 0;
        modifiers |= Modifier.WideDisplacement;
      }
      const scaleLog2 = modifiers >> ModifierField.ScaleShift;
      const immediate = mir.immediate[instruction];
      encode(
        out,
        opcode,
        r0,
        r1,
        base,
        registers[first + 3],
        scaleLog2,
        displacement,
        immediate,
        modifiers & ModifierField.Encoder,
      );
      if ((modifiers & Modifier.WideDisplacement) !== 0) this.relocateAddress(instruction);
    }
  }

  protected override patchBranches(): void {
    const fixups = this.labels.fixups;
    for (let index = 0; index < fixups.length; index += 2) {
      const field = fixups.at(index);
      this.fragment.bytes.setInt32(field, this.labels.offset(fixups.at(index + 1)) - field - 4);
    }
  }

  /** Callers compiled here assume no more than C's convention, but those compiled elsewhere may. */
  private preservedBy(convention: CallingConvention): number {
    if (convention === CallingConvention.X86_64SystemV) return CALLEE_SAVED;
    if (convention !== CallingConvention.PreserveMost) {
      throw new UnsupportedError(`defining a function with the calling convention '${conventionName(convention)}'`);
    }
    const mir = this.mir;
    let results = 0;
    for (let instruction = 1; instruction < mir.instructionCount; instruction++) {
      if (mir.opcode[instruction] === X86Pseudo.Return) results |= mir.implicitReads(instruction, Bank.General);
      else if (mir.opcode[instruction] === X86Pseudo.TailCall)
        throw new UnsupportedError(`'musttail' with the calling convention '${conventionName(convention)}'`);
    }
    return ALLOCATABLE & ~bitOf(Reg.R11) & ~results;
  }

  /** Whether the copy that an instruction is, or implies, needs only 32 bits. */
  private isNarrow(instruction: Instruction): boolean {
    const opcode = this.mir.opcode[instruction];
    if (opcode === Pseudo.Copy) return this.mir.modifiers[instruction] === CopyModifier.Narrow;
    return opcode < Pseudo.FirstOfTarget && (OPCODE_TRAITS[opcode] & OpcodeTrait.Writes32) !== 0;
  }

  private move(target: Reg, source: Reg, isNarrow: boolean): void {
    const opcode = bankOf(target) === Bank.General ? X86.MOV_rr + (isNarrow ? Size.Long : Size.Quad) : X86.MOVAPS_xx;
    encode(this.fragment.bytes, opcode, target, source, 0, 0, 0, 0, 0, 0);
  }

  /** Falls through where it can. Returns the last instruction that it has dealt with. */
  private emitBranch(instruction: Instruction, following: MachineBlock): Instruction {
    const mir = this.mir;
    const out = this.fragment.bytes;
    const isConditional = mir.opcode[instruction] === X86.JCC_i;
    let target = mir.reference[instruction];
    let condition = mir.modifiers[instruction];
    if (target === following && (!isConditional || mir.opcode[mir.next[instruction]] === X86.JMP_i)) {
      if (!isConditional) return instruction;
      instruction = mir.next[instruction];
      target = mir.reference[instruction];
      condition ^= 1;
    }
    if (this.relaxer !== undefined) {
      this.relaxer.addBranch(this.fragment, isConditional ? condition : ALWAYS, target);
      return instruction;
    }
    const distance = this.labels.offset(target) - out.length - SHORT_BRANCH_BYTES;
    const isShort = this.labels.isBound(target) && distance >= -128;
    const opcode = isConditional ? (isShort ? X86.JCC8_i : X86.JCC_i) : isShort ? X86.JMP8_i : X86.JMP_i;
    encode(out, opcode, 0, 0, 0, 0, 0, 0, distance, condition | Modifier.Exact);
    if (!isShort) this.labels.addFixup(out.length - 4, target);
    return instruction;
  }

  private relocateAddress(instruction: Instruction): void {
    const { mir, fragment } = this;
    const field = lastDisplacementOffset() - fragment.pieceStart;
    const reference = mir.reference[instruction];
    // A RIP-relative distance counts from the end of the instruction.
    const addend = mir.displacement[instruction] + field - fragment.offset;
    switch (mir.referenceKind[instruction]) {
      case ReferenceKind.Symbol:
        return fragment.relocate(field, Relocation.Pc32, RelocationTarget.Symbol, reference, addend);
      case X86Reference.Got:
        return fragment.relocate(field, Relocation.RexGotPcRelX, RelocationTarget.Symbol, reference, addend);
      case ReferenceKind.ReadOnly:
        return fragment.relocate(field, Relocation.Pc32, RelocationTarget.Piece, this.readOnlyPiece(), addend);
      case ReferenceKind.BlockAddress:
        return fragment.relocate(field, Relocation.Pc32, RelocationTarget.BlockAddress, reference, addend);
      case X86Reference.GotThreadOffset:
        return fragment.relocate(field, Relocation.GotTpOff, RelocationTarget.Symbol, reference, addend);
      case X86Reference.ThreadOffset:
        return fragment.relocate(field, Relocation.TpOff32, RelocationTarget.Symbol, reference, 0);
    }
  }

  private expand(instruction: Instruction, block: MachineBlock): void {
    const { mir } = this;
    const out = this.fragment.bytes;
    const opcode = mir.opcode[instruction];
    const r0 = mir.registers[instruction * REGISTER_SLOTS];
    const r1 = mir.registers[instruction * REGISTER_SLOTS + 1];
    switch (opcode) {
      case Pseudo.Spill:
      case Pseudo.Reload: {
        const registerClass: RegisterClass = mir.immediate[instruction];
        const transfer = (opcode === Pseudo.Spill ? SPILLS : RELOADS)[registerClass];
        return encode(
          out,
          transfer,
          r0,
          r1,
          this.frame.base,
          0,
          0,
          this.frame.slotOffset(mir.reference[instruction]),
          0,
          0,
        );
      }
      case X86Pseudo.Call: {
        const start = out.length;
        this.transferControl(instruction, X86.CALL_i, X86.CALL_r);
        if (mir.immediate[instruction] !== 0) this.addCallSite(start, mir.immediate[instruction]);
        return this.protection?.afterCall(instruction);
      }
      case X86Pseudo.Return:
      case X86Pseudo.TailCall: {
        const isLast = mir.nextBlock[block] === 0;
        const isRcxFree =
          opcode === X86Pseudo.Return && (mir.implicitReads(instruction, Bank.General) & bitOf(Reg.Rcx)) === 0;
        this.frame.emitEpilogue(out, isLast, isRcxFree);
        if (opcode === X86Pseudo.Return) encode(out, X86.RET, 0, 0, 0, 0, 0, 0, 0, 0);
        else this.transferControl(instruction, X86.JMP_i, X86.JMP_r);
        if (!isLast) this.frame.resumeFrame(out);
        return;
      }
      default:
        return this.expandRare(instruction, r0, r1);
    }
  }

  private expandRare(instruction: Instruction, r0: Reg, r1: Reg): void {
    const mir = this.mir;
    const out = this.fragment.bytes;
    switch (mir.opcode[instruction]) {
      case X86Pseudo.ZeroVector:
        return encode(out, X86.XORPS_xx, r0, r0, r0, 0, 0, 0, 0, 0);
      case X86Pseudo.SelectVector: {
        encode(out, X86.JCC8_i, 0, 0, 0, 0, 0, 0, 0, mir.modifiers[instruction] ^ 1);
        const start = out.length;
        this.move(r0, mir.registers[instruction * REGISTER_SLOTS + 2], false);
        out.bytes[start - 1] = out.length - start;
        return;
      }
      case X86Pseudo.InlineAssembly: {
        const statement = this.assemblyStatements[mir.immediate[instruction]];
        if (statement.template !== '') this.settle();
        const start = out.length;
        const uniqueId = `${this.body.symbol}_${mir.immediate[instruction]}`;
        emitInlineAssembly(this.module, this.fragment, statement, uniqueId, (slot) => this.frame.slotOffset(slot));
        if (this.body.op[statement.call] === Op.Invoke && out.length > start) this.addCallSite(start, statement.call);
        return;
      }
      case X86Pseudo.ProbeStack:
        return emitStackProbe(out, r1);
      case X86Pseudo.SetJump:
      case X86Pseudo.LongJump:
        if (integerFlag(this.module, 'cf-protection-return'))
          throw new UnsupportedError("with a shadow stack, '__builtin_setjmp' or '__builtin_longjmp'");
        return mir.opcode[instruction] === X86Pseudo.SetJump
          ? emitSetJump(out, this.traits.marksBranchTargets)
          : emitLongJump(out);
      case X86Pseudo.ThreadLocalCall:
        return this.emitThreadLocalCall(mir.reference[instruction]);
    }
  }

  private transferControl(instruction: Instruction, direct: X86, indirect: X86): void {
    const mir = this.mir;
    if (mir.referenceKind[instruction] === ReferenceKind.Symbol) {
      const symbol = mir.reference[instruction];
      if (!this.bypassesLinkageTable(symbol)) return this.branchToSymbol(direct, symbol);
      encode(this.fragment.bytes, direct === X86.CALL_i ? X86.CALL_m : X86.JMP_m, 0, 0, Reg.Rip, 0, 0, 0, 0, 0);
      return this.fragment.relocate(
        this.fragment.offset - 4,
        Relocation.GotPcRelX,
        RelocationTarget.Symbol,
        symbol,
        -4,
      );
    }
    this.protection?.beforeIndirectCall(instruction);
    encode(this.fragment.bytes, indirect, 0, mir.registers[instruction * REGISTER_SLOTS + 1], 0, 0, 0, 0, 0, 0);
  }

  private bypassesLinkageTable(symbol: SymbolId): boolean {
    const { symbols, attributes } = this.module;
    if (symbols.has(symbol, SymbolFlag.DsoLocal) || symbols.isLocal(symbol)) return false;
    return attributes.has(attributes.ofFunction(symbols.attributes[symbol]), Attribute.NonLazyBind);
  }

  private branchToSymbol(opcode: X86, symbol: number): void {
    encode(this.fragment.bytes, opcode, 0, 0, 0, 0, 0, 0, 0, Modifier.Exact);
    this.fragment.relocate(this.fragment.offset - 4, Relocation.Plt32, RelocationTarget.Symbol, symbol, -4);
  }

  /** The prefixes pad the sequence to the sixteen bytes that linkers recognize and rewrite. */
  private emitThreadLocalCall(symbol: number): void {
    const { fragment } = this;
    const { symbols, strings, types } = this.module;
    fragment.bytes.byte(OPERAND_SIZE_PREFIX);
    encode(fragment.bytes, X86.LEA_rm + Size.Quad, Reg.Rdi, 0, Reg.Rip, 0, 0, 0, 0, 0);
    fragment.relocate(fragment.offset - 4, Relocation.TlsGd, RelocationTarget.Symbol, symbol, -4);
    fragment.bytes.repeat(OPERAND_SIZE_PREFIX, 2);
    fragment.bytes.byte(REX_W);
    const type = types.function(Type.Pointer, [Type.Pointer]);
    this.branchToSymbol(X86.CALL_i, symbols.external(strings.internText('__tls_get_addr'), SymbolKind.Function, type));
  }
}
