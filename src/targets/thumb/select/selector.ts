import type { Body } from '../../../ir/body.js';
import { InputError } from '../../../ir/errors.js';
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import type { IntPredicate } from '../../../ir/predicates.js';
import { SwitchLowering, type SwitchEmitter } from '../../../isel/switch-lowering.js';
import { ReferenceKind, type MachineBlock } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { Condition, INTEGER_CONDITION } from '../../common/arm-conditions.js';
import { FLOAT_OPS, MOVE_OPS, ruleTable } from '../../common/selector.js';
import { Narrow } from '../encoder.js';
import { amountField } from '../fields.js';
import type { AssemblyStatement } from '../inline/operands.js';
import { Access, Data, Reg, REGISTER_FILE_WITH_FRAME, Shift } from '../machine.js';
import { T } from '../opcodes.generated.js';
import { selectAtomic, selectFence } from './atomics.js';
import { ThumbCalls } from './calls.js';
import { COMPARE, selectBranch, selectComparison, selectSelect } from './conditions.js';
import { selectFloatOperation, selectMove } from './floats.js';
import {
  selectDivision,
  selectExtension,
  selectLogic,
  selectMultiply,
  selectMultiplyHigh,
  selectShift,
  selectSum,
} from './integers.js';
import { selectIntrinsic, TRAP } from './intrinsics.js';
import { emitAccessAt, selectAddress, selectDynamicAlloca, selectLoad, selectStore, selectVaArg } from './memory.js';
import { OperandSelector } from './operands.js';

/** `mov pc`, which unlike `bx` does not mind the lowest bit of the address. */
const MOVE_TO_PC = Narrow.MoveHigh | 0x87;

const RULES = ruleTable<ThumbSelector>([
  [selectAddress, Op.GetElementPtr],
  [selectLoad, Op.Load],
  [selectStore, Op.Store],
  [selectSum, Op.Add, Op.Sub],
  [selectMultiply, Op.Mul],
  [selectMultiplyHigh, Op.UMulHigh, Op.SMulHigh],
  [selectDivision, Op.UDiv, Op.SDiv, Op.URem, Op.SRem],
  [(selector, value) => selectLogic(selector, value, Data.And), Op.And],
  [(selector, value) => selectLogic(selector, value, Data.Or), Op.Or],
  [(selector, value) => selectLogic(selector, value, Data.Xor), Op.Xor],
  [selectShift, Op.Shl, Op.LShr, Op.AShr],
  [(selector, value) => selectExtension(selector, value, false), Op.ZExt],
  [(selector, value) => selectExtension(selector, value, true), Op.SExt],
  [selectComparison, Op.ICmp, Op.FCmp, Op.Overflows],
  [selectSelect, Op.Select],
  [selectBranch, Op.Branch],
  [(selector, value) => selector.selectSwitch(value), Op.Switch],
  [(selector, value) => selector.jumpTo(selector.use(selector.body.operand(value, 0))), Op.IndirectBranch],
  [selectMove, ...MOVE_OPS],
  [selectFloatOperation, ...FLOAT_OPS],
  [selectFence, Op.Fence],
  [selectAtomic, Op.AtomicUpdate, Op.CompareExchange],
  [selectVaArg, Op.VaArg],
  [selectDynamicAlloca, Op.Alloca],
  [selectIntrinsic, Op.Intrinsic],
]);

/** Dispatches each instruction to the file that selects its kind, and holds what those files share. */
export class ThumbSelector extends OperandSelector implements SwitchEmitter {
  readonly calls: ThumbCalls = new ThumbCalls(this);
  readonly assemblyStatements: AssemblyStatement[] = [];
  readonly maskBits = 32;
  /** An instruction that the one after it has already computed. */
  absorbed: Value = NO_VALUE;
  /** A call of inline assembly that writes r7. */
  usesR7: Value = NO_VALUE;
  private readonly switches = new SwitchLowering(this);

  override run(body: Body): void {
    const { mir, traits } = this;
    const { frame } = mir;
    this.absorbed = this.usesR7 = NO_VALUE;
    if (this.assemblyStatements.length !== 0) this.assemblyStatements.length = 0;
    super.run(body);
    frame.hasPointer = this.wantsFramePointer(traits) && !traits.isNaked;
    if (!frame.hasPointer) return;
    mir.registerFile = REGISTER_FILE_WITH_FRAME;
    if (this.usesR7 !== NO_VALUE)
      throw new InputError('this inline assembly uses r7, which is the frame pointer here').atValue(this.usesR7);
  }

  override emitJump(target: MachineBlock): void {
    this.emitBranchTo(T.B, target);
  }

  override emitTrap(): void {
    this.emit(T.UDF, TRAP, Reg.None);
  }

  branchIf(condition: Condition, target: MachineBlock): void {
    const instruction = this.emitBranchTo(T.B_cond, target);
    this.mir.modifiers[instruction] = condition;
  }

  jumpTo(address: Register): void {
    this.emit(T.DATA_high, MOVE_TO_PC, Reg.None, address);
  }

  selectSwitch(instruction: Value): void {
    const subject = this.useExtended(this.body.operand(instruction, 0), this.hasNegativeCase(instruction));
    this.switches.lower(instruction, subject, this.traits.mayUseJumpTables);
  }

  branchOnCase(subject: Register, predicate: IntPredicate, constant: Value, target: MachineBlock): void {
    this.withConstant(COMPARE, Reg.None, subject, this.body.lowWord(constant));
    this.branchIf(INTEGER_CONDITION[predicate], target);
  }

  caseIndex(subject: Register, lowest: Value): Register {
    const low = this.body.lowWord(lowest);
    return low === 0 ? subject : this.addOffset(this.core(), subject, -low);
  }

  branchOutsideRange(index: Register, count: number, outside: MachineBlock): void {
    this.withConstant(COMPARE, Reg.None, index, count);
    this.branchIf(Condition.HigherOrSame, outside);
  }

  branchOnBit(index: Register, mask: number, _: number, target: MachineBlock): void {
    const shifted = this.emit(T.SHIFT_rr, Shift.Right << Shift.ToRegisterForm, this.core(), this.constant(mask), index);
    this.emit(T.DATA_rr, Data.Or | Data.SetsFlags | amountField(31), this.core(), Reg.None, shifted);
    this.branchIf(Condition.NotEqual, target);
  }

  jumpThroughTable(index: Register, table: number): void {
    const start = this.addressOf(ReferenceKind.ReadOnly, 0, table);
    const distance = emitAccessAt(
      this,
      Access.Load | Access.Word | (2 << Access.ScaleShift),
      this.core(),
      start,
      0,
      index,
    );
    this.jumpTo(this.emit(T.DATA_rr, Data.Add, this.core(), start, distance));
  }

  protected override selectInstruction(value: Value): void {
    RULES[this.body.op[value]](this, value);
  }
}
