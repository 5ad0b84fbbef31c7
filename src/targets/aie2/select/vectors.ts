/** Vectors of 256 and 512 bits. Instructions work on whole x registers, so the upper half of a short one holds anything. */
import type { Body } from '../../../ir/body.js';
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { Access, AiePseudo, Bank, Fixed, RegisterClass, STACK_ALIGNMENT_LOG2 } from '../machine.js';
import { Aie } from '../opcodes.generated.js';
import { emitAccess } from './memory.js';
import { emitSelection } from './scalars.js';
import type { AieSelector } from './selector.js';

/** By the type of the lanes, from `i8` on. */
const ADDITIONS = [Aie.VADD_8, Aie.VADD_16, Aie.VADD_32];
const SUBTRACTIONS = [Aie.VSUB_8, Aie.VSUB_16, Aie.VSUB_32];
const BROADCASTS = [Aie.VBCST_8, Aie.VBCST_16, Aie.VBCST_32];
const EXTRACTIONS = [Aie.VEXTRACT_S8, Aie.VEXTRACT_S16, Aie.VEXTRACT_S32];
const INSERTIONS = [Aie.VINSERT_8, Aie.VINSERT_16, Aie.VINSERT_32];

const enum Shuffle {
  Other,
  Splat,
  LowHalf,
  HighHalf,
  Join,
}

function laneKind({ module, type }: Body, vector: Value): number {
  return module.types.element(type[vector]) - Type.I8;
}

function classifyShuffle(body: Body, shuffle: Value): Shuffle {
  const { types } = body.module;
  const count = types.elementCount(body.type[shuffle]);
  const sourceCount = types.elementCount(body.type[body.operand(shuffle, 0)]);
  const picks = Array.from({ length: count }, (_, lane) => body.extra(shuffle, lane));
  const runsFrom = (first: number): boolean => picks.every((pick, lane) => pick < 0 || pick === first + lane);
  if (picks.every((pick) => pick <= 0)) return Shuffle.Splat;
  if (count === sourceCount * 2) return runsFrom(0) ? Shuffle.Join : Shuffle.Other;
  if (count * 2 !== sourceCount) return Shuffle.Other;
  return runsFrom(0) ? Shuffle.LowHalf : runsFrom(count) ? Shuffle.HighHalf : Shuffle.Other;
}

export function supportsVectorOperation(body: Body, instruction: Value): boolean {
  const op: Op = body.op[instruction];
  // Nothing works on the lanes of an accumulator.
  if (body.operandCount[instruction] === 0 || !body.module.types.isVector(body.type[body.operand(instruction, 0)]))
    return false;
  if (laneKind(body, body.operand(instruction, 0)) >= ADDITIONS.length) return false;
  if (op === Op.ShuffleVector) return classifyShuffle(body, instruction) !== Shuffle.Other;
  if (op === Op.ExtractElement || op === Op.InsertElement)
    return body.isInt32(body.operand(instruction, body.operandCount[instruction] - 1));
  return op === Op.Add || op === Op.Sub || op === Op.And || op === Op.Or || op === Op.Xor;
}

export function selectVectorArithmetic(selector: AieSelector, value: Value): void {
  const { body, module } = selector;
  const op: Op = body.op[value];
  const result = selector.result(value);
  const [left, right] = [selector.use(body.operand(value, 0)), selector.use(body.operand(value, 1))];
  const kind = laneKind(body, value);
  if (op !== Op.Xor) {
    const opcode =
      op === Op.Add ? ADDITIONS[kind] : op === Op.Sub ? SUBTRACTIONS[kind] : op === Op.And ? Aie.VBAND : Aie.VBOR;
    return void selector.emit(opcode, result, left, right);
  }
  // There is no exclusive or. These subtractions never borrow.
  const constant = body.constantOf(body.operand(value, 1));
  const { constants, types } = module;
  if (constant === constants.splat(body.type[value], constants.integer(types.element(body.type[value]), -1)))
    return void selector.emit(Aie.VSUB_32, result, right, left);
  const [either, both] = [Aie.VBOR, Aie.VBAND].map((opcode) =>
    selector.emit(opcode, selector.temporary(body.type[value]), left, right),
  );
  selector.emit(Aie.VSUB_32, result, either, both);
}

function emitExtraction(selector: AieSelector, result: Register, vector: Value, lane: number): Register {
  const { body, mir, module } = selector;
  const kind = laneKind(body, vector);
  const source = selector.use(vector);
  selector.emit(EXTRACTIONS[kind], result, source, selector.constant(lane, Fixed.ExtractedLane));
  // For `readParts`.
  mir.modifiers[selector.latest] = 1 << Math.floor((lane * module.types.bits(Type.I8 + kind)) / 256);
  return result;
}

export function selectExtractElement(selector: AieSelector, extract: Value): void {
  const { body } = selector;
  emitExtraction(selector, selector.result(extract), body.operand(extract, 0), body.lowWord(body.operand(extract, 1)));
}

export function selectInsertElement(selector: AieSelector, insert: Value): void {
  const { body, mir } = selector;
  const [vector, element] = [selector.use(body.operand(insert, 0)), selector.use(body.operand(insert, 1))];
  selector.constant(body.lowWord(body.operand(insert, 2)), Fixed.InsertedLane);
  selector.emit(INSERTIONS[laneKind(body, insert)], selector.result(insert), vector, element);
  mir.setEffects(selector.latest, Bank.Scalar, bitOf(Fixed.InsertedLane), 0);
}

export function selectShuffle(selector: AieSelector, shuffle: Value): void {
  const { body } = selector;
  const kind = classifyShuffle(body, shuffle);
  const source = body.operand(shuffle, 0);
  const result = selector.result(shuffle);
  if (kind === Shuffle.Splat) {
    const isInserted = body.op[source] === Op.InsertElement && selector.numberOf(body.operand(source, 2)) === 0;
    const lane = isInserted
      ? selector.use(body.operand(source, 1))
      : emitExtraction(selector, selector.fresh(), source, 0);
    selector.emit(BROADCASTS[laneKind(body, shuffle)], result, lane);
  } else if (kind === Shuffle.Join)
    selector.emit(AiePseudo.JoinHalves, result, selector.use(source), selector.use(body.operand(shuffle, 1)));
  else {
    selector.emitWithImmediate(AiePseudo.TakeHalf, result, selector.use(source), kind - Shuffle.LowHalf);
    selector.mir.modifiers[selector.latest] = 1 << (kind - Shuffle.LowHalf);
  }
}

/** On an `i1`. */
export function selectVectorSelect(selector: AieSelector, select: Value): void {
  const { body, mir } = selector;
  const type = body.type[select];
  const condition = body.operand(select, 0);
  const [first, second] = [selector.use(body.operand(select, 1)), selector.use(body.operand(select, 2))];
  if (selector.classOf(type) !== RegisterClass.Accumulator) {
    const word = emitSelection(selector, selector.fresh(), condition, selector.constant(-1), selector.constant(0));
    const mask = selector.emit(Aie.VBCST_32, selector.temporary(type), word);
    const difference = selector.emit(Aie.VSUB_32, selector.temporary(type), first, second);
    return void selector.emit(
      Aie.VADD_32,
      selector.result(select),
      second,
      selector.emit(Aie.VBAND, selector.temporary(type), difference, mask),
    );
  }
  const [firstPlace, secondPlace] = [first, second].map((value) => {
    const slot = mir.frame.addLocal(selector.module.layout.size(type), STACK_ALIGNMENT_LOG2);
    emitAccess(selector, AiePseudo.Store, Access.Accumulator, value, { kind: ReferenceKind.Slot, reference: slot });
    return selector.moved(selector.addressOfSlot(slot), RegisterClass.Scalar);
  });
  const base = selector.moved(
    emitSelection(selector, selector.fresh(), condition, firstPlace, secondPlace),
    RegisterClass.Pointer,
  );
  emitAccess(selector, AiePseudo.Load, Access.Accumulator, selector.result(select), { base });
}
