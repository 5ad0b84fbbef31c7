/** The ways in which the operands and results of an `llvm.x86.*` intrinsic map onto an instruction. */
import { UnsupportedError } from '../../../../ir/errors.js';
import type { Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import { bankOf, bitOf, setOf, type Register } from '../../../../mir/registers.js';
import { Bank, Condition, Size, sizeOf } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { Reg } from '../../registers.js';
import type { X86Selector } from '../selector.js';

export type Form = (selector: X86Selector, call: Value, opcode: number) => void;

function argument(selector: X86Selector, call: Value, index: number): Register {
  return index < selector.body.operandCount[call] ? selector.use(selector.body.operand(call, index)) : 0;
}

function resultOf(selector: X86Selector, call: Value): Register {
  return selector.body.type[call] === Type.Void ? 0 : selector.result(call);
}

function lastImmediate({ body }: X86Selector, call: Value): number {
  return body.lowWord(body.operand(call, body.operandCount[call] - 1)) & 0xff;
}

function flag(selector: X86Selector, condition: Condition): Register {
  return selector.emitWithCondition(X86.SETCC_r, condition, selector.general());
}

function widenFlag(selector: X86Selector, result: Register, byte: Register): void {
  selector.extend(result, byte, Type.I8, false, Size.Long);
}

export const plain: Form = (selector, call, opcode) => {
  selector.emit(opcode, resultOf(selector, call), argument(selector, call, 0), argument(selector, call, 1));
};

/** The opcode is size-generic, and the result gives the size. */
export const sized: Form = (selector, call, opcode) => plain(selector, call, opcode + sizeOf(selector.body.type[call]));

export const withImmediate: Form = (selector, call, opcode) => {
  const second = selector.body.operandCount[call] > 2 ? argument(selector, call, 1) : 0;
  selector.emitWithImmediate(
    opcode,
    selector.result(call),
    argument(selector, call, 0),
    lastImmediate(selector, call),
    second,
  );
};

/** Without a VEX prefix the processor would ignore the upper bits of the predicate. */
export const predicated: Form = (selector, call, opcode) => {
  const predicate = lastImmediate(selector, call);
  if (predicate > 7) throw new UnsupportedError(`the AVX comparison predicate ${predicate}`);
  withImmediate(selector, call, opcode);
};

export const onMemory: Form = (selector, call, opcode) => {
  selector.matchAddress(selector.body.operand(call, 0));
  selector.emitWithAddress(opcode, resultOf(selector, call));
};

/** The mask of components to save or restore goes in edx:eax. */
export const onSavedState: Form = (selector, call, opcode) => {
  const high = argument(selector, call, 1);
  const low = argument(selector, call, 2);
  selector.matchAddress(selector.body.operand(call, 0));
  selector.mir.copy(Reg.Rdx, high);
  selector.mir.copy(Reg.Rax, low);
  selector.mir.setEffects(selector.emitWithAddress(opcode, 0), Bank.General, setOf([Reg.Rax, Reg.Rdx]), 0);
};

export const withXmm0: Form = (selector, call, opcode) => {
  const first = argument(selector, call, 0);
  const second = argument(selector, call, 1);
  selector.useIn(Reg.Xmm0, selector.body.operand(call, 2));
  const instruction = selector.mir.emit(opcode, selector.result(call), first, second, 0);
  selector.mir.setEffects(instruction, Bank.Xmm, bitOf(Reg.Xmm0), bitOf(Reg.Xmm0));
};

/** Adds or subtracts with a carry in, which is any byte but zero, and a carry out. */
export const withCarry: Form = (selector, call, opcode) => {
  const [carry, left, right] = [0, 1, 2].map((index) => argument(selector, call, index));
  const result = selector.result(call);
  selector.emitWithImmediate(X86.ADD_ri + Size.Byte, selector.general(), carry, -1);
  selector.emit(opcode, result + 1, left, right);
  selector.emitWithCondition(X86.SETCC_r, Condition.Below, result);
};

export const random: Form = (selector, call, opcode) => {
  const result = selector.emit(opcode, selector.result(call));
  widenFlag(selector, result + 1, flag(selector, Condition.Below));
};

/** Computes the lowest lane from the last vector operand, and takes the other lanes from the first. */
export function lowLane(merge: X86): Form {
  return (selector, call, opcode) => {
    const count = selector.body.operandCount[call];
    const source = argument(selector, call, count === 1 ? 0 : 1);
    const lane = selector.emitWithImmediate(
      opcode,
      selector.vector(),
      source,
      count > 2 ? lastImmediate(selector, call) : 0,
    );
    selector.emit(merge, selector.result(call), argument(selector, call, 0), lane);
  };
}

export function shiftByScalar(byImmediate: X86): Form {
  return (selector, call, byVector) => {
    const body = selector.body;
    const count = body.operand(call, 1);
    const source = argument(selector, call, 0);
    const result = selector.result(call);
    if (body.op[count] === Op.Integer) {
      selector.emitWithImmediate(byImmediate, result, source, Math.min(body.lowWord(count) >>> 0, 64));
    } else selector.emit(byVector, result, source, selector.emit(X86.MOVD_xr, selector.vector(), selector.use(count)));
  };
}

export function flagTest(condition: Condition, swaps = false): Form {
  return (selector, call, opcode) => {
    selector.emit(opcode, 0, argument(selector, call, swaps ? 1 : 0), argument(selector, call, swaps ? 0 : 1));
    widenFlag(selector, selector.result(call), flag(selector, condition));
  };
}

/** Unordered operands set the zero flag too, and are told apart by parity. */
export function floatEquality(isEqual: boolean): Form {
  return (selector, call, opcode) => {
    selector.emit(opcode, 0, argument(selector, call, 0), argument(selector, call, 1));
    const zero = flag(selector, isEqual ? Condition.Equal : Condition.NotEqual);
    const parity = flag(selector, isEqual ? Condition.NoParity : Condition.Parity);
    const both = selector.emit((isEqual ? X86.AND_rr : X86.OR_rr) + Size.Long, selector.general(), zero, parity);
    widenFlag(selector, selector.result(call), both);
  };
}

/** Yields the register that the instruction writes or, given a condition, whether that holds. */
export function compareStrings(output: Reg, condition?: Condition): Form {
  return (selector, call, opcode) => {
    const { body, mir } = selector;
    const hasLengths = body.operandCount[call] > 3;
    const first = argument(selector, call, 0);
    const second = argument(selector, call, hasLengths ? 2 : 1);
    if (hasLengths) {
      selector.useIn(Reg.Rax, body.operand(call, 1));
      selector.useIn(Reg.Rdx, body.operand(call, 3));
    }
    const instruction = mir.emit(opcode, 0, first, second, 0);
    mir.immediate[instruction] = lastImmediate(selector, call);
    const isMask = bankOf(output) === Bank.Xmm;
    mir.setEffects(instruction, Bank.General, hasLengths ? setOf([Reg.Rax, Reg.Rdx]) : 0, isMask ? 0 : bitOf(output));
    if (isMask) mir.setEffects(instruction, Bank.Xmm, 0, bitOf(output));
    if (condition === undefined) mir.copy(selector.result(call), output);
    else widenFlag(selector, selector.result(call), flag(selector, condition));
  };
}

/** No result. Each operand goes in the general register given for it; those given none come first and are explicit. */
export function implicit(places: Reg[]): Form {
  return (selector, call, opcode) => {
    const [first, second] = [0, 1].map((index) => (places[index] === Reg.None ? argument(selector, call, index) : 0));
    let reads = 0;
    places.forEach((place, index) => {
      if (place === Reg.None) return;
      selector.useIn(place, selector.body.operand(call, index));
      reads |= bitOf(place);
    });
    selector.mir.setEffects(selector.mir.emit(opcode, 0, first, second, 0), Bank.General, reads, 0);
  };
}

/** Reads edx:eax, and perhaps a second result. An operand goes in ecx. */
export function readsPair(secondResult = Reg.None): Form {
  return (selector, call, opcode) => {
    const { body, mir } = selector;
    const hasOperand = body.operandCount[call] > 0;
    const [result, low, high] = [selector.result(call), selector.general(), selector.general()];
    if (hasOperand) selector.useIn(Reg.Rcx, body.operand(call, 0));
    const writes = setOf([Reg.Rax, Reg.Rdx]) | (secondResult === Reg.None ? 0 : bitOf(secondResult));
    selector.emitWithEffects(opcode, 0, 0, hasOperand ? bitOf(Reg.Rcx) : 0, writes);
    mir.copy(low, Reg.Rax);
    mir.copy(high, Reg.Rdx);
    if (secondResult !== Reg.None) mir.copy(result + 1, secondResult);
    const shifted = selector.emitWithImmediate(X86.SHL_ri + Size.Quad, selector.general(), high, 32);
    selector.emit(X86.OR_rr + Size.Quad, result, shifted, low);
  };
}
