/** Encodes allocated machine IR, expanding pseudo-instructions and turning references into offsets or relocations. */
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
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
import { bankOf, type Register } from '../../mir/registers.js';
import { RelocationTarget } from '../../object/fragment.js';
import { encodeAtomicLoop } from './atomics.js';
import { A64_BRANCH_FORMS, invertBranch, JUMP, withDistance } from './branches.js';
import { encode, encodeAccess, encodeConstant, encodeOffset, wordOf } from './encoder.js';
import { encodeStackProbe, FrameCode } from './frame.js';
import { FunctionTraits } from './function-traits.js';
import { accessOf, encodeFusedAccess, fusedBranch, transferredBy } from './fusion.js';
import { floatImmediate, NO_FIT } from './immediates.js';
import { emitInlineAssembly, mayDependOnAddress } from './inline/emission.js';
import type { AssemblyStatement } from './inline/operands.js';
import { A64Pseudo, A64Reference, Bank, Field, precisionOf, Reg } from './machine.js';
import { A64 } from './opcodes.generated.js';
import { References } from './references.js';

/** Without optimization, a function with more instructions may outgrow the megabyte that a conditional branch spans. */
const MOST_NEAR_INSTRUCTIONS = 20_000;

const hasText = ({ template }: AssemblyStatement): boolean => template !== '';

export class A64Emitter extends Emitter {
  traits = new FunctionTraits(this.module, 0);
  assemblyStatements: readonly AssemblyStatement[] = [];
  /** Without optimization: whether conditional branches hop over a jump. */
  private hasFarBranches = false;
  readonly frame = new FrameCode(this.mir, this.unwind);
  private readonly references = new References();

  protected override functionAlignmentLog2(): number {
    return 2;
  }

  protected override emitPrologue(): void {
    const { mir, traits } = this;
    const { frame } = mir;
    // A loop that probes the stack moves sp in a way that the unwind rules do not follow.
    frame.hasPointer ||= traits.probesStack;
    // Assembly may have any size.
    this.hasFarBranches = mir.instructionCount > MOST_NEAR_INSTRUCTIONS || this.assemblyStatements.some(hasText);
    this.references.fragment = this.fragment;
    this.protection?.markEntry();
    this.frame.beginFunction(this.fragment.bytes, this.start, traits);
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
        if (r0 !== r1) this.move(r0, r1);
        if (opcode === Pseudo.Copy) continue;
      }
      if (opcode === A64Pseudo.Load || opcode === A64Pseudo.Store || opcode >= Pseudo.Spill) {
        instruction = this.emitAccess(instruction);
        continue;
      }
      const fused = opcodes[next[instruction]] === A64.B_cond && mir.isOptimizing ? fusedBranch(mir, instruction) : 0;
      if (fused !== 0) instruction = this.emitBranch(next[instruction], fused, mir.nextBlock[block]);
      else if (opcode >= Pseudo.FirstOfTarget) this.expand(instruction, block);
      else if (mir.referenceKind[instruction] === ReferenceKind.Block)
        instruction = this.emitBranch(instruction, wordOf(opcode, mir.modifiers[instruction]), mir.nextBlock[block]);
      else encode(out, opcode, mir.modifiers[instruction], r0, r1, registers[first + 2], registers[first + 3]);
    }
  }

  protected override patchBranches(): void {
    const { fixups } = this.labels;
    const { bytes } = this.fragment.bytes;
    for (let index = 0; index < fixups.length; index += 2) {
      const at = fixups.at(index);
      const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
      A64_BRANCH_FORMS.write(bytes, at, word, 4, this.labels.offset(fixups.at(index + 1)) - at);
    }
  }

  private move(target: Register, source: Register): void {
    const out = this.fragment.bytes;
    if (bankOf(target) === Bank.Vector) encode(out, A64.ORR_v, Field.Quad, target, source, source);
    else if (target === Reg.Sp || source === Reg.Sp) encodeOffset(out, target, source, 0);
    else encode(out, A64.ORR_rr, Field.Wide, target, Reg.Zero, source);
  }

  /** Falls through where it can. Returns the last instruction that it has dealt with. */
  private emitBranch(instruction: Instruction, word: number, following: MachineBlock): Instruction {
    const { mir } = this;
    const out = this.fragment.bytes;
    const next = mir.next[instruction];
    if (mir.reference[instruction] === following) {
      if (word === JUMP) return instruction;
      if (next !== NO_INSTRUCTION && mir.opcode[next] === A64.B) [instruction, word] = [next, invertBranch(word)];
    }
    if (this.relaxer !== undefined) this.relaxer.addBranch(this.fragment, word, mir.reference[instruction]);
    else {
      const isFar = word !== JUMP && this.hasFarBranches;
      if (isFar) out.int32(withDistance(invertBranch(word), 8));
      this.labels.addFixup(out.length, mir.reference[instruction]);
      out.int32(isFar ? JUMP : word);
    }
    return instruction;
  }

  private expand(instruction: Instruction, block: MachineBlock): void {
    const { mir } = this;
    const out = this.fragment.bytes;
    const opcode = mir.opcode[instruction];
    const r0 = mir.registers[instruction * REGISTER_SLOTS];
    if (opcode === A64Pseudo.Constant)
      encodeConstant(out, r0, mir.immediate[instruction], mir.displacement[instruction]);
    else if (opcode === A64Pseudo.Address) this.emitAddress(instruction, r0);
    else if (opcode === A64Pseudo.Call) {
      const start = out.length;
      this.transferControl(instruction, A64.BL, A64.BLR);
      if (mir.immediate[instruction] !== 0) this.addCallSite(start, mir.immediate[instruction]);
      this.protection?.afterCall(instruction);
    } else if (opcode === A64Pseudo.Return || opcode === A64Pseudo.TailCall) {
      const isLast = mir.nextBlock[block] === 0;
      this.frame.emitEpilogue(out, isLast);
      if (opcode === A64Pseudo.Return) encode(out, A64.RET, 0, Reg.Zero, Reg.Lr);
      else this.transferControl(instruction, A64.B, A64.BR);
      if (!isLast) this.frame.resumeFrame(out);
    } else this.expandRare(instruction, r0, mir.registers[instruction * REGISTER_SLOTS + 1]);
  }

  private expandRare(instruction: Instruction, r0: Register, r1: Register): void {
    const { mir } = this;
    const out = this.fragment.bytes;
    switch (mir.opcode[instruction]) {
      case A64Pseudo.FloatConstant:
        return this.emitFloatConstant(
          r0,
          mir.modifiers[instruction],
          mir.immediate[instruction],
          mir.displacement[instruction],
        );
      case A64Pseudo.SelectVector:
        out.int32(withDistance(wordOf(A64.B_cond, mir.modifiers[instruction]), 12));
        this.move(r0, mir.registers[instruction * REGISTER_SLOTS + 2]);
        out.int32(withDistance(JUMP, 8));
        return this.move(r0, r1);
      case A64Pseudo.ThreadLocalOffset:
        return this.referenceOf(instruction).addThreadOffset(r0, r1, mir.immediate[instruction]);
      case A64Pseudo.ThreadLocalCall:
        return this.referenceOf(instruction).callDescriptor();
      case A64Pseudo.Atomic:
        return encodeAtomicLoop(out, mir, instruction);
      case A64Pseudo.InlineAssembly:
        return this.emitAssembly(mir.immediate[instruction]);
      case A64Pseudo.ProbeStack:
        return encodeStackProbe(out, r1);
      default:
        throw new Error(`no expansion for the opcode ${mir.opcode[instruction]}`);
    }
  }

  private emitAssembly(index: number): void {
    const { body, fragment, module } = this;
    const statement = this.assemblyStatements[index];
    if (mayDependOnAddress(module, statement)) this.settle();
    const start = fragment.bytes.length;
    emitInlineAssembly(module, fragment, statement, `${body.symbol}_${index}`);
    if (body.op[statement.call] === Op.Invoke && fragment.bytes.length > start) this.addCallSite(start, statement.call);
  }

  /** Returns the last instruction that it has dealt with. */
  private emitAccess(instruction: Instruction): Instruction {
    const { mir, frame } = this;
    const out = this.fragment.bytes;
    const kind = mir.referenceKind[instruction];
    const value = transferredBy(mir, instruction);
    const access = accessOf(mir, instruction);
    const base = mir.registers[instruction * REGISTER_SLOTS + 1];
    const index = mir.registers[instruction * REGISTER_SLOTS + 2];
    if (kind !== ReferenceKind.None && kind !== ReferenceKind.Slot) this.referenceOf(instruction).access(access, value);
    else if (index !== Reg.Zero) encode(out, A64.MEMORY_indexed, access, value, base, index);
    else if (mir.isOptimizing && encodeFusedAccess(out, mir, frame, instruction)) return mir.next[instruction];
    else if (kind === ReferenceKind.None) encodeAccess(out, access, value, base, mir.displacement[instruction]);
    else
      encodeAccess(
        out,
        access,
        value,
        frame.base,
        frame.slotOffset(mir.reference[instruction]) + mir.displacement[instruction],
      );
    return instruction;
  }

  private emitAddress(instruction: Instruction, result: Register): void {
    const { mir, frame } = this;
    const out = this.fragment.bytes;
    const kind = mir.referenceKind[instruction];
    if (kind === ReferenceKind.Slot)
      encodeOffset(
        out,
        result,
        frame.base,
        frame.slotOffset(mir.reference[instruction]) + mir.displacement[instruction],
      );
    else if (kind === ReferenceKind.OutgoingEnd)
      encodeOffset(out, result, mir.registers[instruction * REGISTER_SLOTS + 1], frame.outgoingBytes());
    else if (kind === A64Reference.Got) this.referenceOf(instruction).addressFromTable(result);
    else this.referenceOf(instruction).address(result);
  }

  private emitFloatConstant(result: Register, type: Type, low: number, high: number): void {
    const out = this.fragment.bytes;
    const isDouble = type === Type.Double;
    if (low === 0 && high === 0) return encode(out, A64.MOVI_2d, 0, result);
    const immediate = isDouble || type === Type.Float ? floatImmediate(low, high, isDouble) : NO_FIT;
    if (immediate !== NO_FIT) return encode(out, A64.FMOV_i, precisionOf(type) | immediate, result);
    encodeConstant(out, Reg.X16, low, high);
    encode(out, A64.FMOV_fr, isDouble ? Field.Wide | Field.Double : 0, result, Reg.X16);
  }

  private referenceOf(instruction: Instruction): References {
    const { referenceKind, reference, displacement } = this.mir;
    const kind = referenceKind[instruction];
    if (kind === ReferenceKind.ReadOnly)
      return this.references.to(RelocationTarget.Piece, this.readOnlyPiece(), displacement[instruction]);
    const target = kind === ReferenceKind.BlockAddress ? RelocationTarget.BlockAddress : RelocationTarget.Symbol;
    return this.references.to(target, reference[instruction], displacement[instruction]);
  }

  private transferControl(instruction: Instruction, direct: A64.B | A64.BL, indirect: A64): void {
    const { mir } = this;
    if (mir.referenceKind[instruction] === ReferenceKind.Symbol)
      return this.references.branch(direct, mir.reference[instruction]);
    this.protection?.beforeIndirectCall(instruction);
    encode(this.fragment.bytes, indirect, 0, Reg.Zero, mir.registers[instruction * REGISTER_SLOTS + 1]);
  }
}
