import type { Body } from '../../../ir/body.js';
import { UnsupportedError } from '../../../ir/errors.js';
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { SwitchLowering, type SwitchEmitter } from '../../../isel/switch-lowering.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind, type MachineBlock } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { FLOAT_OPS, MOVE_OPS, ruleTable } from '../../common/selector.js';
import { Modifier } from '../encoder.js';
import { FunctionTraits } from '../function-traits.js';
import type { AssemblyStatement } from '../inline/operands.js';
import { Condition, Size, wideSizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { selectAtomicUpdate, selectCompareExchange, selectFence } from './atomics.js';
import { X86Calls } from './calls.js';
import { INTEGER_CONDITION, selectBranch, selectComparison, selectSelect } from './conditions.js';
import { selectFloatOperation, selectMove } from './floats.js';
import { emitWideningMultiply, selectArithmetic, selectDivision, selectExtension, selectShift } from './integers.js';
import { selectIntrinsic } from './intrinsics.js';
import { selectExtractElement, selectInsertElement } from './lanes.js';
import { selectDynamicAlloca, selectLoad, selectStore } from './memory.js';
import { OperandSelector } from './operands.js';
import type { Refinements } from './optimized/refinements.js';
import { selectVaArg } from './va-arg.js';
import { selectVectorOperation } from './vectors/operations.js';

/** Their rules deal with vectors too. */
const SAME_FOR_VECTORS = [
  Op.Load,
  Op.Call,
  Op.Invoke,
  Op.CallBranch,
  Op.ZExt,
  Op.SExt,
  Op.Add,
  Op.Sub,
  Op.Mul,
  Op.And,
  Op.Or,
  Op.Xor,
];

const RULES = ruleTable<X86Selector>([
  [selectAddress, Op.GetElementPtr],
  [(selector, value) => selectArithmetic(selector, value, X86.ADD_rr, X86.ADD_rm, X86.ADD_ri), Op.Add],
  [(selector, value) => selectArithmetic(selector, value, X86.SUB_rr, X86.SUB_rm, X86.SUB_ri), Op.Sub],
  [(selector, value) => selectArithmetic(selector, value, X86.IMUL_rr, X86.IMUL_rm, X86.IMUL_rri), Op.Mul],
  [(selector, value) => selectArithmetic(selector, value, X86.AND_rr, X86.AND_rm, X86.AND_ri), Op.And],
  [(selector, value) => selectArithmetic(selector, value, X86.OR_rr, X86.OR_rm, X86.OR_ri), Op.Or],
  [(selector, value) => selectArithmetic(selector, value, X86.XOR_rr, X86.XOR_rm, X86.XOR_ri), Op.Xor],
  [(selector, value) => selectShift(selector, value, X86.SHL_rc, X86.SHL_ri), Op.Shl],
  [(selector, value) => selectShift(selector, value, X86.SHR_rc, X86.SHR_ri), Op.LShr],
  [(selector, value) => selectShift(selector, value, X86.SAR_rc, X86.SAR_ri), Op.AShr],
  [selectMultiplyHigh, Op.UMulHigh, Op.SMulHigh],
  [(selector, value) => selector.emit(X86.JMP_r, 0, selector.use(selector.body.operand(value, 0))), Op.IndirectBranch],
  [selectLoad, Op.Load],
  [selectStore, Op.Store],
  [selectBranch, Op.Branch],
  [(selector, value) => selector.selectSwitch(value), Op.Switch],
  [(selector, value) => selectExtension(selector, value, false), Op.ZExt],
  [(selector, value) => selectExtension(selector, value, true), Op.SExt],
  [selectDivision, Op.UDiv, Op.SDiv, Op.URem, Op.SRem],
  [selectComparison, Op.ICmp, Op.FCmp, Op.Overflows],
  [selectSelect, Op.Select],
  [selectMove, ...MOVE_OPS],
  [selectFloatOperation, ...FLOAT_OPS],
  [selectFence, Op.Fence],
  [selectAtomicUpdate, Op.AtomicUpdate],
  [selectCompareExchange, Op.CompareExchange],
  [selectVaArg, Op.VaArg],
  [selectDynamicAlloca, Op.Alloca],
  [selectIntrinsic, Op.Intrinsic],
  [selectExtractElement, Op.ExtractElement],
  [selectInsertElement, Op.InsertElement],
]);

function selectAddress(selector: X86Selector, address: Value): void {
  selector.matchAddress(address);
  selector.emitWithAddress(X86.LEA_rm + Size.Quad, selector.result(address));
}

function selectMultiplyHigh(selector: X86Selector, product: Value): void {
  emitWideningMultiply(selector, product, selector.body.op[product] === Op.SMulHigh);
  selector.mir.copy(selector.result(product), Reg.Rdx);
}

/** Dispatches each instruction to the file that selects its kind, and holds what those files share. */
export class X86Selector extends OperandSelector implements SwitchEmitter {
  traits = new FunctionTraits(this.module, 0);
  readonly calls: X86Calls = new X86Calls(this);
  readonly assemblyStatements: AssemblyStatement[] = [];
  /** What `refinements` is for a function that is optimized. */
  optimizingRefinements: Refinements | undefined = undefined;
  readonly maskBits = 64;
  private readonly switches = new SwitchLowering(this);
  private switchSize = Size.Long;
  private scratch: Slot = NO_SLOT;

  override run(body: Body): void {
    this.body = body;
    this.scratch = NO_SLOT;
    if (this.assemblyStatements.length !== 0) this.assemblyStatements.length = 0;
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
    const target = this.emit(X86.ADD_rr + Size.Quad, this.general(), distance, start);
    const jump = this.mir.emit(X86.JMP_r, 0, target, 0, 0);
    // The table is read-only and its index checked, so its targets need no landing marks.
    if (this.traits.marksBranchTargets) this.mir.modifiers[jump] = Modifier.NoTrack;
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

  override addressOfSlot(slot: Slot, address = this.general()): Register {
    this.emitReference(X86.LEA_rm + Size.Quad, address, ReferenceKind.Slot, slot, 0);
    return address;
  }

  checkWideVectorCall(): void {
    if (this.traits.features.has('avx')) throw new UnsupportedError('passing a vector in an AVX register');
  }

  override emitTrap(): void {
    this.emit(X86.UD2, 0);
  }

  protected override selectInstruction(value: Value): void {
    if (this.refinements?.select(value)) return;
    const op: Op = this.body.op[value];
    const type = this.body.type[value];
    const mayBeOnVectors = op === Op.LaneSigns || (type > Type.X86Amx && this.module.types.isVector(type));
    if (mayBeOnVectors && !SAME_FOR_VECTORS.includes(op) && selectVectorOperation(this, value)) return;
    RULES[op](this, value);
  }

  selectSwitch(instruction: Value): void {
    const body = this.body;
    const subject = body.operand(instruction, 0);
    this.switchSize = wideSizeOf(body.type[subject]);
    const isSigned = this.hasNegativeCase(instruction);
    const isExtended = !isSigned && this.refinements?.isZeroExtended(subject, NO_VALUE, 0);
    const register = isExtended ? this.use(subject) : this.useExtended(subject, isSigned, this.switchSize);
    this.switches.lower(instruction, register, this.traits.mayUseJumpTables);
  }
}
