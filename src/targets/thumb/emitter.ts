/** Encodes allocated machine IR, expanding pseudo-instructions and turning references into offsets or relocations. */
import { Op } from '../../ir/opcodes.js';
import { Emitter, type EmittedCode } from '../../mir/emitter.js';
import {
  MachineTrait,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
} from '../../mir/machine-function.js';
import { bankOf, type Register } from '../../mir/registers.js';
import { RelocationTarget } from '../../object/fragment.js';
import { Condition } from '../common/arm-conditions.js';
import { encodeAtomicLoop } from './atomics.js';
import { AHEAD, BranchKind, THUMB_BRANCH_FORMS } from './branches.js';
import {
  encode,
  encodeAccess,
  encodeConstant,
  encodeData,
  encodeFloatConstant,
  encodeIf,
  encodeIndexed,
  encodeMove,
  encodeOffset,
  encodeOther,
  encodeWithConstant,
  fitsWords,
  isLow,
  wordAccessSize,
  wordsField,
} from './encoder.js';
import { FlagLiveness } from './flags.js';
import { FrameCode } from './frame.js';
import { FunctionTraits } from './function-traits.js';
import { emitInlineAssembly } from './inline/emission.js';
import { Access, Bank, Data, Reg, ThumbPseudo } from './machine.js';
import { encodeLongJump, encodeSetJump } from './non-local-jumps.js';
import { Relocation } from './object-format.js';
import { T } from './opcodes.generated.js';
import type { ThumbSelector } from './select/selector.js';
import { emitUnwindEntry } from './unwind.js';

/** A function with more instructions may outgrow the megabyte that a conditional branch spans. */
const MOST_NEAR_INSTRUCTIONS = 40_000;
const SPILL_ACCESS = Access.Word | Access.MayPair;

export class ThumbEmitter extends Emitter {
  traits = new FunctionTraits(this.module, 0);
  /** What selection has learnt of the function. */
  selection!: Pick<ThumbSelector, 'assemblyStatements' | 'calls'>;
  /** Flash is small, and fetches are a word at most. */
  protected override readonly alignsLoops = false;
  private far = 0;
  readonly frame = new FrameCode(this.mir);
  private readonly flags = new FlagLiveness(this.mir);

  protected override functionAlignmentLog2(): number {
    return 1;
  }

  protected override emitPrologue(): void {
    const { assemblyStatements, calls } = this.selection;
    // Assembly may have any size.
    const mayBeLong = assemblyStatements.some(({ template }) => template.includes('.'));
    this.far = this.mir.instructionCount > MOST_NEAR_INSTRUCTIONS || mayBeLong ? BranchKind.Far : 0;
    const { fragment, unwind } = this;
    const start = fragment.offset;
    this.frame.rulesFromHere = this.describesFrames
      ? () => (unwind.advanceTo(fragment.offset - start), unwind)
      : undefined;
    this.frame.beginFunction(fragment.bytes, this.traits, calls.homedRegisters());
  }

  protected override emitBlock(block: MachineBlock): void {
    const { mir } = this;
    const { registers, opcode: opcodes, next } = mir;
    const out = this.fragment.bytes;
    this.frame.beginBlock(out, mir.blockFlags[block]);
    this.flags.compute(block);
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = next[at]) {
      this.trace?.add(at, this.fragment.offset);
      const opcode = opcodes[at];
      const first = at * REGISTER_SLOTS;
      const r0 = registers[first];
      const r1 = registers[first + 1];
      const fields = mir.modifiers[at];
      const mayClobber = this.flags.areFree[at] !== 0;
      if ((opcode === Pseudo.Copy || (mir.traits[opcode] & MachineTrait.Tied) !== 0) && r0 !== r1)
        encodeMove(out, r0, r1);
      if (opcode === Pseudo.Copy) continue;
      if (opcode === ThumbPseudo.Load || opcode === ThumbPseudo.Store || opcode >= Pseudo.Spill)
        at = this.emitAccess(at);
      else if (opcode >= Pseudo.FirstOfTarget) this.expand(at, r0, r1, mayClobber);
      else if (opcode === T.DATA_rr) encodeData(out, fields, r0, r1, registers[first + 2], mayClobber);
      else if (opcode === T.DATA_ri) {
        const test = BranchKind.TestsZero | ((r1 & 7) << BranchKind.RegisterShift);
        if (this.isZeroTest(at)) at = this.emitBranch(next[at], test, mir.nextBlock[block]);
        else encodeWithConstant(out, fields, r0, r1, mir.immediate[at], mayClobber);
      } else if (mir.referenceKind[at] === ReferenceKind.Block) at = this.emitBranch(at, 0, mir.nextBlock[block]);
      else if (this.movesPair(at)) at = this.emitPairMove(at);
      else encodeOther(out, opcode, fields, r0, r1, registers[first + 2], registers[first + 3], mayClobber);
    }
  }

  /** Until now, a branch holds its kind. */
  protected override patchBranches(): void {
    const { fixups } = this.labels;
    const { bytes } = this.fragment.bytes;
    for (let index = 0; index < fixups.length; index += 2) {
      const at = fixups.at(index);
      const distance = this.labels.offset(fixups.at(index + 1)) - at;
      THUMB_BRANCH_FORMS.write(bytes, at, bytes[at], THUMB_BRANCH_FORMS.longSize(bytes[at]), distance);
    }
  }

  protected override emitUnwinding({ piece, start, size, emitHandlers }: EmittedCode, needsTable: boolean): void {
    this.emitDebugFrame(piece, start, size);
    emitUnwindEntry(this.module, this.fragment, {
      owner: this.body.symbol,
      code: piece,
      start,
      opcodes: needsTable || emitHandlers ? this.frame.unwindOpcodes() : undefined,
      handlers: emitHandlers && { personality: this.personality(), emit: emitHandlers },
    });
  }

  /** Whether a comparison and the branch after it could be a `cbz` or `cbnz`. */
  private isZeroTest(comparison: Instruction): boolean {
    const { opcode, modifiers, immediate, registers, next } = this.mir;
    const branch = next[comparison];
    if (this.relaxer === undefined || opcode[branch] !== T.B_cond || modifiers[branch] > Condition.NotEqual)
      return false;
    const first = comparison * REGISTER_SLOTS;
    const isComparison = modifiers[comparison] === (Data.Subtract | Data.SetsFlags) && registers[first] === Reg.None;
    return branch !== NO_INSTRUCTION && isComparison && immediate[comparison] === 0 && isLow(registers[first + 1]);
  }

  /** Falls through where it can. Returns the last instruction that it has dealt with. */
  private emitBranch(branch: Instruction, test: number, following: MachineBlock): Instruction {
    const { mir } = this;
    const out = this.fragment.bytes;
    let kind = (mir.opcode[branch] === T.B ? Condition.Always : mir.modifiers[branch]) | test | this.far;
    if (mir.reference[branch] === following) {
      if (mir.opcode[branch] === T.B) return branch;
      if (mir.next[branch] !== NO_INSTRUCTION && mir.opcode[mir.next[branch]] === T.B)
        [branch, kind] = [mir.next[branch], kind ^ 1];
    }
    if (this.relaxer !== undefined) this.relaxer.addBranch(this.fragment, kind, mir.reference[branch]);
    else {
      this.labels.addFixup(out.length, mir.reference[branch]);
      out.repeat(kind, THUMB_BRANCH_FORMS.longSize(kind));
    }
    return branch;
  }

  private expand(instruction: Instruction, r0: Register, r1: Register, mayClobber: boolean): void {
    const { mir } = this;
    const out = this.fragment.bytes;
    const immediate = mir.immediate[instruction];
    const modifiers = mir.modifiers[instruction];
    const r2 = mir.registers[instruction * REGISTER_SLOTS + 2];
    switch (mir.opcode[instruction]) {
      case ThumbPseudo.Constant:
        if (bankOf(r0) === Bank.Float) return encodeFloatConstant(out, r0, immediate);
        return encodeConstant(out, r0, immediate, mayClobber);
      case ThumbPseudo.AddConstant:
        return encodeOffset(out, r0, r1, immediate, mayClobber);
      case ThumbPseudo.Address:
        return this.emitAddress(instruction, r0, r1);
      // Within an IT block, the narrow forms keep the flags.
      case ThumbPseudo.SetIf:
        encodeIf(out, modifiers, true);
        encodeConstant(out, r0, 1, true);
        return encodeConstant(out, r0, 0, true);
      case ThumbPseudo.MoveIf:
        encodeIf(out, modifiers);
        return r2 === Reg.None ? encodeConstant(out, r0, immediate, true) : encodeMove(out, r0, r2);
      case ThumbPseudo.Call: {
        const start = out.length;
        this.transferControl(instruction, T.BL, T.BLX, r1);
        return immediate === 0 ? undefined : this.addCallSite(start, immediate);
      }
      case ThumbPseudo.Return:
        return this.frame.emitEpilogue(out, true);
      case ThumbPseudo.TailCall:
        this.frame.emitEpilogue(out, false);
        return this.transferControl(instruction, T.B, T.BX, r1);
      case ThumbPseudo.Accumulate:
        return encode(out, immediate, modifiers, r0, r1, r2, mir.registers[instruction * REGISTER_SLOTS + 3]);
      case ThumbPseudo.SetJump:
        return encodeSetJump(out);
      case ThumbPseudo.LongJump:
        return encodeLongJump(out);
      case ThumbPseudo.Atomic:
        return encodeAtomicLoop(out, mir, instruction);
      case ThumbPseudo.ThreadOffset:
        return this.emitThreadOffset(r0, mir.reference[instruction]);
      case ThumbPseudo.InlineAssembly:
        return this.emitAssembly(immediate);
      default:
        throw new Error(`no expansion for the opcode ${mir.opcode[instruction]}`);
    }
  }

  private emitAssembly(index: number): void {
    const { body, fragment, module } = this;
    const statement = this.selection.assemblyStatements[index];
    if (statement.template !== '') this.settle();
    const start = fragment.bytes.length;
    emitInlineAssembly(module, fragment, statement, `${body.symbol}_${index}`, this.traits.features);
    if (body.op[statement.call] === Op.Invoke && fragment.bytes.length > start) this.addCallSite(start, statement.call);
  }

  /** Returns the last instruction that it has dealt with. */
  private emitAccess(instruction: Instruction): Instruction {
    const { mir } = this;
    const out = this.fragment.bytes;
    const access = this.accessOf(instruction);
    const value = this.transferredBy(instruction);
    const base = this.baseOf(instruction);
    const offset = this.offsetOf(instruction);
    const index = mir.registers[instruction * REGISTER_SLOTS + 2];
    const next = mir.next[instruction];
    if (index !== Reg.None) encodeIndexed(out, access, value, base, index);
    else if (mir.isOptimizing && this.formsPair(instruction, next)) {
      const isFirst = offset < this.offsetOf(next);
      const [low, high] = isFirst ? [value, this.transferredBy(next)] : [this.transferredBy(next), value];
      encode(out, T.MEMORY_pair, (access & Access.Load) | wordsField(isFirst ? offset : offset - 4), low, base, high);
      return next;
    } else encodeAccess(out, access, value, base, offset);
    return instruction;
  }

  /** Whether one `ldrd` or `strd` does the work of both, in fewer bytes. */
  private formsPair(first: Instruction, second: Instruction): boolean {
    const { opcode, registers } = this.mir;
    const access = this.accessOf(first);
    if (second === NO_INSTRUCTION || opcode[second] !== opcode[first] || this.accessOf(second) !== access) return false;
    const [base, value, other] = [this.baseOf(first), this.transferredBy(first), this.transferredBy(second)];
    const [offset, otherOffset] = [this.offsetOf(first), this.offsetOf(second)];
    return (
      (access & ~Access.Load) === SPILL_ACCESS &&
      registers[second * REGISTER_SLOTS + 2] === Reg.None &&
      this.baseOf(second) === base &&
      Math.abs(offset - otherOffset) === 4 &&
      fitsWords(Math.min(offset, otherOffset)) &&
      bankOf(value | other) === Bank.Core &&
      ((access & Access.Load) === 0 || (value !== base && value !== other)) &&
      wordAccessSize(value, base, offset) + wordAccessSize(other, base, otherOffset) > 4
    );
  }

  private accessOf(instruction: Instruction): Access {
    const opcode = this.mir.opcode[instruction];
    if (opcode < Pseudo.Spill) return this.mir.modifiers[instruction];
    return SPILL_ACCESS | (opcode === Pseudo.Reload ? Access.Load : 0);
  }

  private transferredBy(instruction: Instruction): Register {
    const opcode = this.mir.opcode[instruction];
    return this.mir.registers[
      instruction * REGISTER_SLOTS + (opcode === ThumbPseudo.Store ? 3 : +(opcode === Pseudo.Spill))
    ];
  }

  private baseOf(instruction: Instruction): Register {
    const { referenceKind, registers } = this.mir;
    return referenceKind[instruction] === ReferenceKind.Slot
      ? this.frame.base
      : registers[instruction * REGISTER_SLOTS + 1];
  }

  private offsetOf(instruction: Instruction): number {
    const { referenceKind, reference, displacement } = this.mir;
    const inFrame =
      referenceKind[instruction] === ReferenceKind.Slot ? this.frame.slotOffset(reference[instruction]) : 0;
    return inFrame + displacement[instruction];
  }

  /** Whether this and the next instruction move the halves of a double between the banks. */
  private movesPair(first: Instruction): boolean {
    const { opcode, registers, next } = this.mir;
    if ((opcode[first] !== T.VMOV_fr && opcode[first] !== T.VMOV_rf) || opcode[next[first]] !== opcode[first])
      return false;
    const float = +(opcode[first] === T.VMOV_rf);
    const [own, other] = [first * REGISTER_SLOTS, next[first] * REGISTER_SLOTS];
    return Math.abs(registers[own + float] - registers[other + float]) === 1 && registers[own] !== registers[other];
  }

  private emitPairMove(first: Instruction): Instruction {
    const { opcode, registers, next } = this.mir;
    const float = +(opcode[first] === T.VMOV_rf);
    const [low, high] = [first * REGISTER_SLOTS, next[first] * REGISTER_SLOTS].sort(
      (a, b) => registers[a + float] - registers[b + float],
    );
    const direction = float === 1 ? Access.Load : 0;
    encode(
      this.fragment.bytes,
      T.VMOV_pair,
      direction,
      registers[low + float],
      registers[low + 1 - float],
      registers[high + 1 - float],
    );
    return next[first];
  }

  private emitAddress(instruction: Instruction, result: Register, source: Register): void {
    const { mir, frame, fragment } = this;
    const kind = mir.referenceKind[instruction];
    if (kind === ReferenceKind.Slot)
      return encodeOffset(fragment.bytes, result, frame.base, this.offsetOf(instruction));
    if (kind === ReferenceKind.OutgoingEnd) return encodeOffset(fragment.bytes, result, source, frame.outgoingBytes());
    const isOwn = kind === ReferenceKind.ReadOnly;
    const target = isOwn ? this.readOnlyPiece() : mir.reference[instruction];
    const targetKind = isOwn
      ? RelocationTarget.Piece
      : kind === ReferenceKind.Symbol
        ? RelocationTarget.Symbol
        : RelocationTarget.BlockAddress;
    fragment.relocate(fragment.offset, Relocation.MoveLow, targetKind, target, mir.displacement[instruction]);
    encode(fragment.bytes, T.MOVW, 0, result);
    fragment.relocate(fragment.offset, Relocation.MoveHigh, targetKind, target, mir.displacement[instruction]);
    encode(fragment.bytes, T.MOVT, 0, result);
  }

  /** No relocation puts such an offset in an instruction, so it is a literal that the code jumps over. */
  private emitThreadOffset(result: Register, symbol: number): void {
    const { fragment } = this;
    const out = fragment.bytes;
    this.settle();
    fragment.raiseAlignment(2);
    if (fragment.offset % 4 === 0) encode(out, T.NOP, 0);
    encode(out, T.MEMORY_ri12, Access.Load | Access.Word | 4, result, Reg.Pc);
    encode(out, T.B_narrow, 1);
    const start = fragment.offset;
    fragment.assembled.dataInCode.push({ piece: fragment.nextPiece - 1, start, end: start + 4 });
    fragment.relocate(start, Relocation.ThreadOffset, RelocationTarget.Symbol, symbol, 0);
    out.int32(0);
  }

  private transferControl(instruction: Instruction, direct: T, indirect: T, target: Register): void {
    const { mir, fragment } = this;
    if (mir.referenceKind[instruction] !== ReferenceKind.Symbol)
      return encode(fragment.bytes, indirect, 0, Reg.None, target);
    const type = direct === T.BL ? Relocation.Call : Relocation.Jump24;
    fragment.relocate(fragment.offset, type, RelocationTarget.Symbol, mir.reference[instruction], -AHEAD);
    encode(fragment.bytes, direct, 0);
  }
}
