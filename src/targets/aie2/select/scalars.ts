/** Integer arithmetic and comparisons. There are no flags: a comparison gives 0 or 1 in a register. */
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { IntPredicate, isSignedPredicate, Outcome } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { fits } from '../addressing.js';
import { Access, Bank, Fixed, RegisterClass } from '../machine.js';
import { Aie } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { selectAccess } from './memory.js';
import type { AieSelector } from './selector.js';
import { selectVectorSelect } from './vectors.js';

const ADDRESS_MASK = 0xfffff;

export function emitAdd(selector: AieSelector, result: Register, source: Register, constant: number): Register {
  if (fits(Aie.ADD_i, Reg.R0, Reg.R0, constant)) return selector.emitWithImmediate(Aie.ADD_i, result, source, constant);
  return selector.emit(Aie.ADD, result, source, selector.constant(constant));
}

export function selectSum(selector: AieSelector, sum: Value): void {
  const { body } = selector;
  const isAdd = body.op[sum] === Op.Add;
  const [left, right] = [selector.use(body.operand(sum, 0)), body.operand(sum, 1)];
  if (body.op[right] === Op.Integer)
    emitAdd(selector, selector.result(sum), left, ((isAdd ? 1 : -1) * body.lowWord(right)) | 0);
  else selector.emit(isAdd ? Aie.ADD : Aie.SUB, selector.result(sum), left, selector.use(right));
}

/** A product or logic. Constants are zero-extended, which `isZeroExtended` counts on. */
export function selectPlain(selector: AieSelector, value: Value, opcode: Aie): void {
  const { body } = selector;
  const [left, right] = [body.operand(value, 0), body.operand(value, 1)];
  const mask = opcode === Aie.AND ? selector.numberOf(right, false) : undefined;
  if (mask === 0xff || mask === 0xffff)
    return void selector.extend(selector.use(left), mask === 0xff ? 8 : 16, false, selector.result(value));
  const use = (operand: Value): Register =>
    body.op[operand] === Op.Integer ? selector.useExtended(operand, false) : selector.use(operand);
  selector.emit(opcode, selector.result(value), use(left), use(right));
}

/** A negative amount shifts to the right. */
export function selectShift(selector: AieSelector, shift: Value): void {
  const { body } = selector;
  const op = body.op[shift];
  const source =
    op === Op.Shl ? selector.use(body.operand(shift, 0)) : selector.useExtended(body.operand(shift, 0), op === Op.AShr);
  const constant = selector.numberOf(body.operand(shift, 1));
  let amount: Register;
  if (constant !== undefined) amount = selector.constant(op === Op.Shl ? constant & 31 : 0 - (constant & 31));
  else {
    amount = selector.useExtended(body.operand(shift, 1), false);
    if (op !== Op.Shl) amount = selector.emit(Aie.SUB, selector.fresh(), selector.constant(0), amount);
  }
  selector.emit(op === Op.AShr ? Aie.ASHL : Aie.LSHL, selector.result(shift), source, amount);
}

export function selectExtension(selector: AieSelector, extension: Value, isSigned: boolean): void {
  const { body } = selector;
  const source = body.operand(extension, 0);
  const type = body.type[source];
  const result = selector.result(extension);
  if (isSigned && type !== Type.I1 && selector.isFoldableLoad(source))
    selectAccess(selector, source, type === Type.I8 ? Access.SignedByte : Access.SignedShort, result);
  else if (isSigned ? selector.isSignExtended(source) : selector.isZeroExtended(source)) selector.useIn(result, source);
  else if (type === Type.I1 && selector.isZeroExtended(source))
    selector.emit(Aie.SUB, result, selector.constant(0), selector.use(source));
  else selector.extend(selector.use(source), selector.bitsOf(type), isSigned, result);
}

/** Of a conversion that changes no bits that count. */
export function selectMove(selector: AieSelector, value: Value): void {
  const { body } = selector;
  const source = body.operand(value, 0);
  if (selector.classOf(body.type[value]) === selector.classOf(body.type[source]))
    selector.useIn(selector.result(value), source);
  else selector.emit(Aie.MOV, selector.result(value), selector.use(source));
}

/** The hardware has only "less" and its opposite. */
export function emitComparison(
  selector: AieSelector,
  result: Register,
  predicate: IntPredicate,
  left: Register,
  right: Register,
): Register {
  if (predicate === IntPredicate.Eq || predicate === IntPredicate.Ne)
    return selector.emit(predicate === IntPredicate.Eq ? Aie.EQ : Aie.NE, result, left, right);
  const isStrict = (predicate & Outcome.Equal) === 0;
  const opcode = isSignedPredicate(predicate) ? (isStrict ? Aie.LT : Aie.GE) : isStrict ? Aie.LTU : Aie.GEU;
  const isInOrder = ((predicate & Outcome.Less) !== 0) === isStrict;
  return selector.emit(opcode, result, isInOrder ? left : right, isInOrder ? right : left);
}

function useCompared(selector: AieSelector, value: Value, isSigned: boolean): Register {
  if (selector.classOf(selector.body.type[value]) === RegisterClass.Scalar)
    return selector.useExtended(value, isSigned);
  const address = selector.useScalar(value);
  return isSigned
    ? selector.emit(Aie.LSHL, selector.fresh(), address, selector.constant(Math.clz32(ADDRESS_MASK)))
    : address;
}

function comparesWithZero(selector: AieSelector, value: Value): boolean {
  const { body } = selector;
  if (body.op[value] !== Op.ICmp || selector.numberOf(body.operand(value, 1)) !== 0) return false;
  return body.predicate(value) === IntPredicate.Eq || body.predicate(value) === IntPredicate.Ne;
}

export function selectComparison(selector: AieSelector, comparison: Value): void {
  const { body } = selector;
  const predicate: IntPredicate = body.predicate(comparison);
  const result = selector.result(comparison);
  const use = (index: number): Register =>
    useCompared(selector, body.operand(comparison, index), isSignedPredicate(predicate));
  if (comparesWithZero(selector, comparison))
    selector.emit(predicate === IntPredicate.Eq ? Aie.EQZ : Aie.NEZ, result, use(0));
  else emitComparison(selector, result, predicate, use(0), use(1));
}

/** A register that is zero exactly if the condition fails or, if the second result is true, if it holds. */
function useCondition(selector: AieSelector, condition: Value): [Register, boolean] {
  const { body } = selector;
  if (!comparesWithZero(selector, condition) || !selector.isNearby(condition))
    return [selector.useExtended(condition, false), false];
  return [useCompared(selector, body.operand(condition, 0), false), body.predicate(condition) === IntPredicate.Eq];
}

export function selectBranch(selector: AieSelector, branch: Value): void {
  const { body } = selector;
  const [tested, isInverted] = useCondition(selector, body.operand(branch, 0));
  selector.branchIf(tested, body.successor(branch, 0), isInverted);
  selector.mir.immediate[selector.latest] = knownCount(selector, branch);
  selector.emitJump(body.successor(branch, 1));
}

/** If the branch closes a loop of one block that counts down from a constant, that constant; else 0. */
function knownCount(selector: AieSelector, branch: Value): number {
  const { body } = selector;
  const [condition, block] = [body.operand(branch, 0), body.block[branch]];
  const next = comparesWithZero(selector, condition) ? body.operand(condition, 0) : branch;
  const phi = body.op[next] === Op.Add ? body.operand(next, 0) : branch;
  if (
    body.op[phi] !== Op.Phi ||
    body.block[phi] !== block ||
    body.operandCount[phi] !== 2 ||
    body.type[phi] !== Type.I32
  )
    return 0;
  const inside = +(body.incomingBlock(phi, 1) === block);
  const isCounter = body.incomingBlock(phi, inside) === block && body.operand(phi, inside) === next;
  return isCounter ? Math.max(0, selector.numberOf(body.operand(phi, 1 - inside)) ?? 0) : 0;
}

/** `result` = the first if the condition holds, else the second. All are r registers. */
export function emitSelection(
  selector: AieSelector,
  result: Register,
  condition: Value,
  first: Register,
  second: Register,
): Register {
  const { mir } = selector;
  const [tested, isInverted] = useCondition(selector, condition);
  mir.copy(Fixed.Selection, tested);
  selector.emit(isInverted ? Aie.SEL_EQZ : Aie.SEL_NEZ, result, first, second);
  mir.setEffects(selector.latest, Bank.Scalar, bitOf(Fixed.Selection), 0);
  return result;
}

export function selectSelect(selector: AieSelector, select: Value): void {
  const { body } = selector;
  const registerClass = selector.classOf(body.type[select]);
  if (registerClass > RegisterClass.Pointer) return selectVectorSelect(selector, select);
  const result = selector.result(select);
  const chosen = registerClass === RegisterClass.Scalar ? result : selector.fresh();
  emitSelection(
    selector,
    chosen,
    body.operand(select, 0),
    selector.useScalar(body.operand(select, 1)),
    selector.useScalar(body.operand(select, 2)),
  );
  if (chosen !== result) selector.emit(Aie.MOV, result, chosen);
}
