import type { Body } from '../../../ir/body.js';
import { NO_BLOCK, type Value } from '../../../ir/ids.js';
import { Flag } from '../../../ir/flags.js';
import { Op } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { MemoryFacts } from '../../../isel/memory-facts.js';
import { SwitchLowering, type SwitchEmitter } from '../../../isel/switch-lowering.js';
import { ReferenceKind, type MachineBlock } from '../../../mir/machine-function.js';
import { Registers, type Register } from '../../../mir/registers.js';
import { CommonTraits } from '../../common/function-traits.js';
import { MOVE_OPS, ruleTable } from '../../common/selector.js';
import { Access, AiePseudo, REGISTER_FILE_WITH_FRAME, RegisterClass } from '../machine.js';
import { Aie } from '../opcodes.generated.js';
import { AieCalls } from './calls.js';
import { selectIntrinsic } from './intrinsics.js';
import { emitAccess, selectAddress, selectDynamicAlloca, selectLoad, selectStore, selectVaArg } from './memory.js';
import { OperandSelector } from './operands.js';
import {
  emitAdd,
  emitComparison,
  selectBranch,
  selectComparison,
  selectExtension,
  selectMove,
  selectPlain,
  selectSelect,
  selectShift,
  selectSum,
} from './scalars.js';
import { selectExtractElement, selectInsertElement, selectShuffle, selectVectorArithmetic } from './vectors.js';

/** An access from sp reaches at least so far. A frame that might be larger gets a pointer. */
const STACK_REACH = 8000;

const RULES = ruleTable<AieSelector>([
  [selectAddress, Op.GetElementPtr],
  [selectLoad, Op.Load],
  [selectStore, Op.Store],
  [selectSum, Op.Add, Op.Sub],
  [(selector, value) => selectPlain(selector, value, Aie.MUL), Op.Mul],
  [(selector, value) => selectPlain(selector, value, Aie.AND), Op.And],
  [(selector, value) => selectPlain(selector, value, Aie.OR), Op.Or],
  [(selector, value) => selectPlain(selector, value, Aie.XOR), Op.Xor],
  [selectShift, Op.Shl, Op.LShr, Op.AShr],
  [(selector, value) => selectExtension(selector, value, false), Op.ZExt],
  [(selector, value) => selectExtension(selector, value, true), Op.SExt],
  [selectComparison, Op.ICmp],
  [selectSelect, Op.Select],
  [selectBranch, Op.Branch],
  [(selector, value) => selector.selectSwitch(value), Op.Switch],
  [(selector, value) => selector.emit(Aie.J_p, 0, selector.use(selector.body.operand(value, 0))), Op.IndirectBranch],
  [selectMove, ...MOVE_OPS],
  // See `hasFences`.
  [() => undefined, Op.Fence],
  [selectVaArg, Op.VaArg],
  [selectDynamicAlloca, Op.Alloca],
  [selectIntrinsic, Op.Intrinsic],
  [selectExtractElement, Op.ExtractElement],
  [selectInsertElement, Op.InsertElement],
  [selectShuffle, Op.ShuffleVector],
]);

/** Dispatches each instruction to the file that selects its kind, and holds what those files share. */
export class AieSelector extends OperandSelector implements SwitchEmitter {
  traits = new CommonTraits(this.module, 0);
  readonly calls: AieCalls = new AieCalls(this);
  readonly memoryFacts = new MemoryFacts();
  readonly maskBits = 32;
  /** Whether the function has a fence or an atomic access. All its accesses then keep their order, as the core does. */
  hasFences = false;
  private readonly switches = new SwitchLowering(this);

  override run(body: Body): void {
    const { mir } = this;
    this.memoryFacts.reset();
    this.hasFences = false;
    for (let value = 1; value < body.valueCount && !this.hasFences; value++) {
      const op = body.block[value] === NO_BLOCK ? Op.Null : body.op[value];
      this.hasFences =
        op === Op.Fence || ((op === Op.Load || op === Op.Store) && (body.flags[value] & Flag.Ordering) !== 0);
    }
    super.run(body);
    let mostBytes = mir.frame.localsSize + mir.frame.outgoingSize + this.calls.incoming.stackSize;
    for (let register: Register = Registers.FirstVirtual; register < mir.registerLimit; register++)
      mostBytes += 2 << mir.registerFile.classes[mir.registerClass[register]].sizeLog2;
    mir.frame.hasPointer = mir.frame.isDynamic || mostBytes > STACK_REACH;
    if (mir.frame.hasPointer) mir.registerFile = REGISTER_FILE_WITH_FRAME;
  }

  override emitJump(target: MachineBlock): void {
    this.emitBranchTo(Aie.J, target);
  }

  /** It halts the core. */
  override emitTrap(): void {
    this.emit(Aie.DONE, 0);
  }

  branchIf(tested: Register, target: MachineBlock, isZero = false): void {
    this.emit(AiePseudo.Test, 0, tested);
    const branch = this.emitBranchTo(AiePseudo.BranchIf, target);
    this.mir.modifiers[branch] = +isZero;
  }

  readStackPointer(target: Register): Register {
    return this.addressOf(ReferenceKind.None, 0, 0, target);
  }

  writeStackPointer(source: Register): void {
    this.mir.frame.isDynamic = true;
    this.emit(AiePseudo.SetStack, 0, source);
  }

  selectSwitch(instruction: Value): void {
    const subject = this.useExtended(this.body.operand(instruction, 0), this.hasNegativeCase(instruction));
    this.switches.lower(instruction, subject, this.traits.mayUseJumpTables);
  }

  branchOnCase(subject: Register, predicate: IntPredicate, constant: Value, target: MachineBlock): void {
    this.branchIf(
      emitComparison(this, this.fresh(), predicate, subject, this.constant(this.body.lowWord(constant))),
      target,
    );
  }

  caseIndex(subject: Register, lowest: Value): Register {
    const low = this.body.lowWord(lowest);
    return low === 0 ? subject : emitAdd(this, this.fresh(), subject, -low | 0);
  }

  branchOutsideRange(index: Register, count: number, outside: MachineBlock): void {
    this.branchIf(emitComparison(this, this.fresh(), IntPredicate.Uge, index, this.constant(count)), outside);
  }

  branchOnBit(index: Register, mask: number, _: number, target: MachineBlock): void {
    const bit = this.emit(Aie.LSHL, this.fresh(), this.constant(1), index);
    this.branchIf(this.emit(Aie.AND, this.fresh(), bit, this.constant(mask)), target);
  }

  /** The entries are addresses. */
  jumpThroughTable(entry: Register, table: number): void {
    const index = this.moved(this.emit(Aie.LSHL, this.fresh(), entry, this.constant(2)), RegisterClass.Index);
    const place = { base: this.addressOf(ReferenceKind.ReadOnly, 0, table), index };
    this.emit(Aie.J_p, 0, emitAccess(this, AiePseudo.Load, Access.Word, this.fresh(RegisterClass.Pointer), place));
  }

  protected override selectInstruction(value: Value): void {
    const op: Op = this.body.op[value];
    if (op >= Op.Add && op <= Op.Xor && this.module.types.isVector(this.body.type[value]))
      selectVectorArithmetic(this, value);
    else RULES[op](this, value);
  }
}
