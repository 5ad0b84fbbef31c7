import type { Body } from '../../../ir/body.js';
import { UnsupportedError } from '../../../ir/errors.js';
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { OP_SPELLING, Op } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { SwitchLowering, type SwitchEmitter } from '../../../isel/switch-lowering.js';
import type { TypeParts } from '../../../isel/type-parts.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind, type MachineBlock, type MachineFunction } from '../../../mir/machine-function.js';
import { Registers, type Register } from '../../../mir/registers.js';
import type { ExceptionTable } from '../../../object/exception-table.js';
import { CallLayout } from '../calling-convention.js';
import { FunctionTraits } from '../function-traits.js';
import type { AssemblyStatement } from '../inline/operands.js';
import { Condition, Size, wideSizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { selectAtomicUpdate, selectCompareExchange, selectFence } from './atomics.js';
import { selectCall } from './calls.js';
import { INTEGER_CONDITION, selectBranch, selectComparison, selectSelect } from './conditions.js';
import { FunctionEntry, selectVaArg } from './entry.js';
import { selectFloatOperation, selectMove } from './floats.js';
import { emitWideningMultiply, selectArithmetic, selectDivision, selectExtension, selectShift } from './integers.js';
import { selectIntrinsic } from './intrinsics.js';
import { selectExtractElement, selectInsertElement } from './lanes.js';
import { selectDynamicAlloca, selectLoad, selectStore } from './memory.js';
import { OperandSelector } from './operands.js';
import type { Refinements } from './optimized/refinements.js';
import { PlainCalls } from './plain-calls.js';
import { selectVectorOperation } from './vectors/operations.js';

/** Dispatches each instruction to the file that selects its kind, and holds what those files share. */
export class X86Selector extends OperandSelector implements SwitchEmitter {
  traits: FunctionTraits;
  readonly entry: FunctionEntry;
  readonly outgoing: CallLayout;
  /** By bank, the registers filled so far for the call or return being selected. */
  readonly liveRegisters = new Int32Array(Registers.Banks);
  readonly assemblyStatements: AssemblyStatement[] = [];
  /** Whether the code selected so far counts on rbp being the frame pointer. */
  usesFramePointer = false;
  /** What `refinements` is for a function that is optimized. */
  optimizingRefinements: Refinements | undefined = undefined;
  private readonly plainCalls = new PlainCalls(this);
  private readonly switches = new SwitchLowering(this);
  private switchSize = Size.Long;
  private scratch: Slot = NO_SLOT;

  constructor(
    module: Module,
    mir: MachineFunction,
    parts: TypeParts,
    readonly exceptions: ExceptionTable,
  ) {
    super(module, mir, parts);
    this.traits = new FunctionTraits(module, 0);
    this.entry = new FunctionEntry(this);
    this.outgoing = new CallLayout(module, parts);
  }

  override run(body: Body): void {
    this.body = body;
    this.scratch = NO_SLOT;
    this.usesFramePointer = false;
    if (this.assemblyStatements.length !== 0) this.assemblyStatements.length = 0;
    this.entry.reset();
    this.refinements = this.analyses && this.optimizingRefinements;
    this.treatments = this.refinements?.plan();
    super.run(body);
  }

  override emitJump(target: MachineBlock): void {
    this.emitBranchTo(X86.JMP_i, target);
  }

  branchIf(condition: Condition, target: MachineBlock): void {
    const instruction = this.emitBranchTo(X86.JCC_i, target);
    this.mir.modifiers[instruction] = condition;
  }

  branchOnCase(subject: Register, predicate: IntPredicate, constant: Value, target: MachineBlock): void {
    if (this.body.isInt32(constant) && this.body.lowWord(constant) === 0) {
      this.emit(X86.TEST_rr + this.switchSize, 0, subject, subject);
    } else if (this.body.isInt32(constant))
      this.emitWithImmediate(X86.CMP_ri + this.switchSize, 0, subject, this.body.lowWord(constant));
    else this.emit(X86.CMP_rr + Size.Quad, 0, subject, this.use(constant));
    this.branchIf(INTEGER_CONDITION[predicate], target);
  }

  caseIndex(subject: Register, lowest: Value): Register {
    const { body, switchSize } = this;
    if (!body.isInt32(lowest)) return this.emit(X86.SUB_rr + Size.Quad, this.general(), subject, this.use(lowest));
    // A 32-bit instruction also clears the upper half, so it is needed even for zero.
    if (body.lowWord(lowest) === 0) return this.emit(X86.MOV_rr + switchSize, this.general(), subject);
    return this.emitWithImmediate(X86.SUB_ri + switchSize, this.general(), subject, body.lowWord(lowest));
  }

  branchOutsideRange(index: Register, count: number, outside: MachineBlock): void {
    this.emitWithImmediate(X86.CMP_ri + this.switchSize, 0, index, count);
    this.branchIf(Condition.AboveOrEqual, outside);
  }

  branchOnBit(index: Register, low: number, high: number, target: MachineBlock): void {
    this.emit(X86.BT_rr + Size.Quad, 0, this.moveImmediate(this.general(), low, high), index);
    this.branchIf(Condition.Below, target);
  }

  jumpThroughTable(index: Register, table: number): void {
    const start = this.general();
    const distance = this.general();
    this.emitReference(X86.LEA_rm + Size.Quad, start, ReferenceKind.ReadOnly, 0, table);
    this.setAddress(start, 0, index, 2);
    this.emitWithAddress(X86.MOVSX32_rm + Size.Quad, distance);
    this.emit(X86.JMP_r, 0, this.emit(X86.ADD_rr + Size.Quad, this.general(), distance, start));
  }

  /** Sets the address to 16 bytes that any instruction may use for its own duration. */
  setScratchAddress(offset = 0): void {
    this.scratch ||= this.mir.frame.addLocal(16, 4);
    this.setReferenceAddress(ReferenceKind.Slot, this.scratch, offset);
  }

  framePointer(): Register {
    this.usesFramePointer = true;
    return Reg.Rbp;
  }

  addressOfSlot(slot: Slot): Register {
    const address = this.general();
    this.emitReference(X86.LEA_rm + Size.Quad, address, ReferenceKind.Slot, slot, 0);
    return address;
  }

  checkWideVectorCall(): void {
    if (this.traits.features.has('avx')) throw new UnsupportedError('passing a vector in an AVX register');
  }

  protected override emitTrap(): void {
    this.emit(X86.UD2, 0);
  }

  protected override selectArguments(): void {
    this.entry.selectArguments();
  }

  protected override selectInstruction(value: Value): void {
    if (this.refinements?.select(value)) return;
    const op: Op = this.body.op[value];
    switch (op) {
      case Op.Load:
        return selectLoad(this, value);
      case Op.Store:
        return selectStore(this, value);
      case Op.Jump:
        return this.emitJump(this.body.successor(value, 0));
      case Op.Branch:
        return selectBranch(this, value);
      case Op.Call:
      case Op.Invoke:
      case Op.CallBranch:
        if (!this.plainCalls.select(value)) selectCall(this, value);
        return;
      case Op.Return:
        return this.entry.selectReturn(value);
      case Op.GetElementPtr:
        this.matchAddress(value);
        return void this.emitWithAddress(X86.LEA_rm + Size.Quad, this.result(value));
      case Op.ZExt:
      case Op.SExt:
        return selectExtension(this, value, op === Op.SExt);
      case Op.Add:
        return selectArithmetic(this, value, X86.ADD_rr, X86.ADD_rm, X86.ADD_ri);
      case Op.Sub:
        return selectArithmetic(this, value, X86.SUB_rr, X86.SUB_rm, X86.SUB_ri);
      case Op.Mul:
        return selectArithmetic(this, value, X86.IMUL_rr, X86.IMUL_rm, X86.IMUL_rri);
      case Op.And:
        return selectArithmetic(this, value, X86.AND_rr, X86.AND_rm, X86.AND_ri);
      case Op.Or:
        return selectArithmetic(this, value, X86.OR_rr, X86.OR_rm, X86.OR_ri);
      case Op.Xor:
        return selectArithmetic(this, value, X86.XOR_rr, X86.XOR_rm, X86.XOR_ri);
      default:
        return this.selectLessCommon(value, op);
    }
  }

  /** Apart, so that meeting one of these for the first time does not throw away the optimized common cases. */
  private selectLessCommon(value: Value, op: Op): void {
    const body = this.body;
    const mayBeOnVectors = op === Op.LaneSigns || this.module.types.isVector(body.type[value]);
    if (mayBeOnVectors && selectVectorOperation(this, value)) return;
    switch (op) {
      case Op.Shl:
        return selectShift(this, value, X86.SHL_rc, X86.SHL_ri);
      case Op.LShr:
        return selectShift(this, value, X86.SHR_rc, X86.SHR_ri);
      case Op.AShr:
        return selectShift(this, value, X86.SAR_rc, X86.SAR_ri);
      case Op.UDiv:
      case Op.SDiv:
      case Op.URem:
      case Op.SRem:
        return selectDivision(this, value);
      case Op.UMulHigh:
      case Op.SMulHigh:
        emitWideningMultiply(this, value, op === Op.SMulHigh);
        return this.mir.copy(this.result(value), Reg.Rdx);
      case Op.ICmp:
      case Op.FCmp:
      case Op.Overflows:
        return selectComparison(this, value);
      case Op.Select:
        return selectSelect(this, value);
      case Op.Trunc:
      case Op.PtrToInt:
      case Op.IntToPtr:
      case Op.BitCast:
      case Op.AddrSpaceCast:
      case Op.Freeze:
        return selectMove(this, value);
      case Op.FAdd:
      case Op.FSub:
      case Op.FMul:
      case Op.FDiv:
      case Op.FNeg:
      case Op.FPExt:
      case Op.FPTrunc:
      case Op.SIToFP:
      case Op.UIToFP:
      case Op.FPToSI:
      case Op.FPToUI:
        return selectFloatOperation(this, value);
      case Op.Switch:
        return this.selectSwitch(value);
      case Op.IndirectBranch:
        return void this.emit(X86.JMP_r, 0, this.use(body.operand(value, 0)));
      case Op.Unreachable:
        if (this.mir.isOptimizing && body.op[body.previous[value]] === Op.Call) return;
        return this.emitTrap();
      case Op.Alloca:
        return selectDynamicAlloca(this, value);
      case Op.Intrinsic:
        return selectIntrinsic(this, value);
      case Op.ResultAddress:
        return this.mir.copy(this.result(value), this.entry.resultAddress());
      case Op.Fence:
        return selectFence(this, value);
      case Op.AtomicUpdate:
        return selectAtomicUpdate(this, value);
      case Op.CompareExchange:
        return selectCompareExchange(this, value);
      case Op.ExtractElement:
        return selectExtractElement(this, value);
      case Op.InsertElement:
        return selectInsertElement(this, value);
      case Op.VaArg:
        return selectVaArg(this, value);
      case Op.LandingPad:
        return this.selectLandingPad(value);
      default:
        throw new UnsupportedError(`the instruction '${OP_SPELLING[op]}'`);
    }
  }

  private selectSwitch(instruction: Value): void {
    const body = this.body;
    const subject = body.operand(instruction, 0);
    this.switchSize = wideSizeOf(body.type[subject]);
    let isSigned = false;
    for (let index = body.operandCount[instruction] - 1; index > 0 && !isSigned; index--) {
      isSigned = body.highWord(body.operand(instruction, index)) < 0;
    }
    // Without a negative case, either extension will do.
    const isExtended = !isSigned && this.refinements?.isZeroExtended(subject, NO_VALUE, 0);
    const register = isExtended ? this.use(subject) : this.useExtended(subject, isSigned, this.switchSize);
    this.switches.lower(instruction, register, this.traits.mayUseJumpTables);
  }

  /** The unwinder leaves the exception in rax and the selector in rdx. */
  private selectLandingPad(pad: Value): void {
    if (!this.isWanted(pad)) return;
    if (this.parts.count(this.body.type[pad]) !== 2) throw new UnsupportedError('a landingpad that is not a pair');
    this.mir.copy(this.result(pad), Reg.Rax);
    this.mir.copy(this.result(pad) + 1, Reg.Rdx);
  }
}
