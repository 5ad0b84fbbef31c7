import type { Body } from '../../../ir/body.js';
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import type { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { SwitchLowering, type SwitchEmitter } from '../../../isel/switch-lowering.js';
import { ReferenceKind, type MachineBlock } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { INTEGER_CONDITION } from '../../common/arm-conditions.js';
import { FLOAT_OPS, MOVE_OPS, ruleTable } from '../../common/selector.js';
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
import { A64Calls } from './calls.js';
import { compareWithConstant, selectBranch, selectComparison, selectSelect } from './conditions.js';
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
import { selectVaArg } from './va-arg.js';
import { selectVectorOperation } from './vectors/operations.js';

const TABLE_ENTRY = Access.LoadSigned | (2 << Access.SizeShift) | Extend.UnsignedWord | Extend.Scaled;

const SAME_FOR_VECTORS = [
  Op.Load,
  Op.Store,
  Op.Jump,
  Op.Branch,
  Op.Call,
  Op.Invoke,
  Op.CallBranch,
  Op.Return,
  Op.GetElementPtr,
];

const RULES = ruleTable<A64Selector>([
  [selectAddress, Op.GetElementPtr],
  [selectSum, Op.Add, Op.Sub],
  [selectMultiply, Op.Mul],
  [(selector, value) => selectLogic(selector, value, A64.AND_rr, A64.BIC_rr, A64.AND_ri), Op.And],
  [(selector, value) => selectLogic(selector, value, A64.ORR_rr, A64.ORN_rr, A64.ORR_ri), Op.Or],
  [(selector, value) => selectLogic(selector, value, A64.EOR_rr, A64.EON_rr, A64.EOR_ri), Op.Xor],
  [selectShift, Op.Shl, Op.LShr, Op.AShr],
  [selectMultiplyHigh, Op.UMulHigh, Op.SMulHigh],
  [
    (selector, value) => selector.emit(A64.BR, 0, Reg.Zero, selector.use(selector.body.operand(value, 0))),
    Op.IndirectBranch,
  ],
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

/** Dispatches each instruction to the file that selects its kind, and holds what those files share. */
export class A64Selector extends OperandSelector implements SwitchEmitter {
  traits = new FunctionTraits(this.module, 0);
  readonly calls: A64Calls = new A64Calls(this);
  readonly assemblyStatements: AssemblyStatement[] = [];
  /** Those that a call of this function's leaves nothing of use in. */
  clobberedVectors = ALL_VECTORS;
  readonly maskBits = 64;
  private readonly switches = new SwitchLowering(this);
  private switchWidth = 0;
  private hasWholeVectors = false;

  override run(body: Body): void {
    this.body = body;
    this.hasWholeVectors = this.usesWholeVectors();
    this.clobberedVectors = this.hasWholeVectors ? ALL_VECTORS : ~CALLEE_SAVED_VECTORS;
    if (this.assemblyStatements.length !== 0) this.assemblyStatements.length = 0;
    super.run(body);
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

  override emitTrap(): void {
    emitBreak(this, Break.Trap);
  }

  protected override selectInstruction(value: Value): void {
    const op: Op = this.body.op[value];
    if (this.hasWholeVectors && !SAME_FOR_VECTORS.includes(op) && selectVectorOperation(this, value)) return;
    RULES[op](this, value);
  }

  /** A callee keeps only the low halves of v8 to v15. */
  private usesWholeVectors(): boolean {
    const { body, parts, module } = this;
    for (let value = 1; value < body.valueCount; value++) {
      const type = body.type[value];
      if (type < Type.Fp128) continue;
      if (type === Type.Fp128 || (type > Type.X86Amx && module.types.isVector(type) && parts.isLegal(type)))
        return true;
    }
    return false;
  }

  selectSwitch(instruction: Value): void {
    const { body } = this;
    const subject = body.operand(instruction, 0);
    this.switchWidth = widthOf(body.type[subject]);
    const isSigned = this.hasNegativeCase(instruction);
    this.switches.lower(instruction, this.useExtended(subject, isSigned, 32), this.traits.mayUseJumpTables);
  }
}
