import type { Body } from '../../../ir/body.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { Value } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { Op, OP_SPELLING } from '../../../ir/opcodes.js';
import type { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { SwitchLowering, type SwitchEmitter } from '../../../isel/switch-lowering.js';
import type { TypeParts } from '../../../isel/type-parts.js';
import { ReferenceKind, type MachineBlock, type MachineFunction } from '../../../mir/machine-function.js';
import { Registers, type Register } from '../../../mir/registers.js';
import type { ExceptionTable } from '../../../object/exception-table.js';
import { CallLayout } from '../calling-convention.js';
import { FunctionTraits } from '../function-traits.js';
import { arithmeticImmediate, logicalImmediate, NO_FIT } from '../immediates.js';
import type { AssemblyStatement } from '../inline/operands.js';
import {
  A64Pseudo,
  Access,
  ALL_VECTORS,
  CALLEE_SAVED_VECTORS,
  Condition,
  Extend,
  Field,
  Reg,
  widthOf,
} from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { selectAddress } from './addresses.js';
import { selectAtomicUpdate, selectCompareExchange, selectFence } from './atomics.js';
import { selectCall } from './calls.js';
import { compareWithConstant, INTEGER_CONDITION, selectBranch, selectComparison, selectSelect } from './conditions.js';
import { FunctionEntry, selectVaArg } from './entry.js';
import { selectExtractElement, selectFloatOperation, selectInsertElement, selectMove } from './floats.js';
import {
  selectDivision,
  selectExtension,
  selectLogic,
  selectMultiply,
  selectMultiplyHigh,
  selectShift,
  selectSum,
} from './integers.js';
import { Break, emitBreak, selectIntrinsic } from './intrinsics.js';
import { selectDynamicAlloca, selectLoad, selectStore } from './memory.js';
import { OperandSelector } from './operands.js';
import { selectVectorOperation } from './vectors/operations.js';

const TABLE_ENTRY = Access.LoadSigned | (2 << Access.SizeShift) | Extend.UnsignedWord | Extend.Scaled;

/** Dispatches each instruction to the file that selects its kind, and holds what those files share. */
export class A64Selector extends OperandSelector implements SwitchEmitter {
  traits: FunctionTraits;
  readonly entry: FunctionEntry;
  readonly outgoing: CallLayout;
  readonly assemblyStatements: AssemblyStatement[] = [];
  /** By bank, the registers filled so far for the call or return being selected. */
  readonly liveRegisters = new Int32Array(Registers.Banks);
  /** Those that a call of this function's leaves nothing of use in. */
  clobberedVectors = ALL_VECTORS;
  /** Whether the code selected so far counts on x29 pointing to the frame. */
  usesFramePointer = false;
  /** The optimizing stages supply it. */
  isSiblingCall: (call: Value) => boolean = () => false;
  private readonly switches = new SwitchLowering(this);
  private switchWidth = 0;
  private hasWholeVectors = false;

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
    this.usesFramePointer = false;
    this.hasWholeVectors = this.usesWholeVectors();
    this.clobberedVectors = this.hasWholeVectors ? ALL_VECTORS : ~CALLEE_SAVED_VECTORS;
    if (this.assemblyStatements.length !== 0) this.assemblyStatements.length = 0;
    this.entry.reset();
    super.run(body);
  }

  /** Whether `root` may compute the value again from its operands, without keeping them alive for long. */
  isNearby(value: Value): boolean {
    return this.mir.isOptimizing ? this.body.block[value] === this.body.block[this.root] : this.isFoldable(value);
  }

  override emitJump(target: MachineBlock): void {
    this.emitBranchTo(A64.B, target);
  }

  branchIf(condition: Condition, target: MachineBlock): void {
    const instruction = this.emitBranchTo(A64.B_cond, target);
    this.mir.modifiers[instruction] = condition;
  }

  branchOnCase(subject: Register, predicate: IntPredicate, constant: Value, target: MachineBlock): void {
    compareWithConstant(this, this.switchWidth, subject, this.body.lowWord(constant), this.body.highWord(constant));
    this.branchIf(INTEGER_CONDITION[predicate], target);
  }

  caseIndex(subject: Register, lowest: Value): Register {
    const { body, switchWidth } = this;
    const low = body.lowWord(lowest);
    const immediate = body.isInt32(lowest) ? arithmeticImmediate(Math.abs(low)) : NO_FIT;
    if (immediate === 0) return subject;
    if (immediate !== NO_FIT)
      return this.emit(low < 0 ? A64.ADD_ri : A64.SUB_ri, switchWidth | immediate, this.general(), subject);
    return this.emit(A64.SUB_rr, switchWidth, this.general(), subject, this.constant(low, body.highWord(lowest)));
  }

  branchOutsideRange(index: Register, count: number, outside: MachineBlock): void {
    compareWithConstant(this, this.switchWidth, index, count);
    this.branchIf(Condition.HigherOrSame, outside);
  }

  branchOnBit(index: Register, low: number, high: number, target: MachineBlock): void {
    const shifted = this.emit(A64.LSRV, Field.Wide, this.general(), this.constant(low, high), index);
    this.emit(A64.ANDS_ri, logicalImmediate(1, 1), Reg.Zero, shifted);
    this.branchIf(Condition.NotEqual, target);
  }

  jumpThroughTable(index: Register, table: number): void {
    const start = this.addressOf(ReferenceKind.ReadOnly, 0, table);
    const distance = this.emit(A64Pseudo.Load, TABLE_ENTRY, this.general(), start, index);
    this.emit(A64.BR, 0, Reg.Zero, this.emit(A64.ADD_rr, Field.Wide, this.general(), start, distance));
  }

  protected override emitTrap(): void {
    emitBreak(this, Break.Trap);
  }

  protected override selectArguments(): void {
    this.entry.selectArguments();
  }

  protected override selectInstruction(value: Value): void {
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
        return selectCall(this, value);
      case Op.Return:
        return this.entry.selectReturn(value);
      case Op.GetElementPtr:
        return selectAddress(this, value);
      default:
        if (this.hasWholeVectors && selectVectorOperation(this, value)) return;
        return this.selectComputation(value, op);
    }
  }

  private selectComputation(value: Value, op: Op): void {
    const { body } = this;
    switch (op) {
      case Op.ZExt:
      case Op.SExt:
        return selectExtension(this, value, op === Op.SExt);
      case Op.Add:
      case Op.Sub:
        return selectSum(this, value);
      case Op.Mul:
        return selectMultiply(this, value);
      case Op.And:
        return selectLogic(this, value, A64.AND_rr, A64.BIC_rr, A64.AND_ri);
      case Op.Or:
        return selectLogic(this, value, A64.ORR_rr, A64.ORN_rr, A64.ORR_ri);
      case Op.Xor:
        return selectLogic(this, value, A64.EOR_rr, A64.EON_rr, A64.EOR_ri);
      case Op.Shl:
      case Op.LShr:
      case Op.AShr:
        return selectShift(this, value);
      case Op.UDiv:
      case Op.SDiv:
      case Op.URem:
      case Op.SRem:
        return selectDivision(this, value);
      case Op.UMulHigh:
      case Op.SMulHigh:
        return selectMultiplyHigh(this, value);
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
        return void this.emit(A64.BR, 0, Reg.Zero, this.use(body.operand(value, 0)));
      case Op.Unreachable:
        if (this.mir.isOptimizing && body.op[body.previous[value]] === Op.Call) return;
        return this.emitTrap();
      case Op.Fence:
        return selectFence(this, value);
      case Op.AtomicUpdate:
        return selectAtomicUpdate(this, value);
      case Op.CompareExchange:
        return selectCompareExchange(this, value);
      case Op.VaArg:
        return selectVaArg(this, value);
      case Op.Alloca:
        return selectDynamicAlloca(this, value);
      case Op.Intrinsic:
        return selectIntrinsic(this, value);
      case Op.ResultAddress:
        return this.mir.copy(this.result(value), this.entry.resultAddress());
      case Op.ExtractElement:
        return selectExtractElement(this, value);
      case Op.InsertElement:
        return selectInsertElement(this, value);
      case Op.LandingPad:
        return this.selectLandingPad(value);
      default:
        throw new UnsupportedError(`the instruction '${OP_SPELLING[op]}'`);
    }
  }

  /** A callee keeps only the low halves of v8 to v15. */
  private usesWholeVectors(): boolean {
    const { body, parts, module } = this;
    for (let value = 1; value < body.valueCount; value++) {
      const type = body.type[value];
      if (type === Type.Fp128 || (type > Type.X86Amx && module.types.isVector(type) && parts.isLegal(type)))
        return true;
    }
    return false;
  }

  private selectSwitch(instruction: Value): void {
    const { body } = this;
    const subject = body.operand(instruction, 0);
    this.switchWidth = widthOf(body.type[subject]);
    let isSigned = false;
    for (let index = body.operandCount[instruction] - 1; index > 0 && !isSigned; index--)
      isSigned = body.highWord(body.operand(instruction, index)) < 0;
    this.switches.lower(instruction, this.useExtended(subject, isSigned, 32), this.traits.mayUseJumpTables);
  }

  /** The unwinder leaves the exception in x0 and the selector in x1. */
  private selectLandingPad(pad: Value): void {
    if (!this.isWanted(pad)) return;
    if (this.parts.count(this.body.type[pad]) !== 2) throw new UnsupportedError('a landingpad that is not a pair');
    this.mir.copy(this.result(pad), Reg.X0);
    this.mir.copy(this.result(pad) + 1, Reg.X1);
  }
}
