/** Scalar arithmetic, moves and transfers of control. */
import { Aie } from '../../opcodes.generated.js';
import { Reg } from '../../registers.js';
import { Fault, UNDEFINED_WORD, type Latches } from '../state.js';
import type { Meaning, Meanings } from './meaning.js';

const unary = (result: (value: number) => number): Meaning => ({
  compute: (latches) => latches.set(0, result(latches.get(1))),
});

const binary = (result: (left: number, right: number) => number): Meaning => ({
  compute: (latches) => latches.set(0, result(latches.get(1), latches.get(2))),
});

const comparison = (holds: (left: number, right: number) => boolean) => binary((a, b) => (holds(a, b) ? 1 : 0));

function carryIn(latches: Latches): number {
  const carry = latches.get(3);
  if (carry >>> 1 !== 0) throw new Fault('the carry is not that of an addition or subtraction');
  return carry;
}

/** After a subtraction the carry holds the borrow. */
const addition = (sign: 1 | -1, takesCarry: boolean): Meaning => ({
  implicit: [Reg.SrCarry],
  compute(latches) {
    const exact = (latches.get(1) >>> 0) + sign * ((latches.get(2) >>> 0) + (takesCarry ? carryIn(latches) : 0));
    latches.set(0, exact);
    latches.set(3, exact === exact >>> 0 ? 0 : 1);
  },
});

/** A shift by 32 or more may be speculated and its result dropped, so it does not stop the run. */
const shift = (isArithmetic: boolean) =>
  binary((value, amount) => {
    if (amount <= -32 || amount >= 32) return UNDEFINED_WORD;
    if (amount >= 0) return value << amount;
    return isArithmetic ? value >> -amount : value >>> -amount;
  });

const selection = (takesFirstIfZero: boolean): Meaning => ({
  implicit: [Reg.R0 + 27],
  compute: (latches) => latches.set(0, latches.get((latches.get(3) === 0) === takesFirstIfZero ? 1 : 2)),
});

const ABSOLUTE: Meaning = {
  implicit: [Reg.SrCarry],
  compute(latches) {
    latches.set(0, Math.abs(latches.get(1)));
    latches.set(2, UNDEFINED_WORD);
  },
};

const MOVE = unary((value) => value);

const JUMP: Meaning = { issue: (latches, core) => core.branch('jump', latches.get(0), true) };

const CALL: Meaning = {
  implicit: [Reg.Lr],
  issue(latches, core) {
    core.branch('call', latches.get(0), true);
    latches.set(1, core.returnAddress());
  },
};

const jumpIf = (isZero: boolean): Meaning => ({
  issue: (latches, core) => core.branch('jump', latches.get(1), (latches.get(0) === 0) === isZero),
});

const COUNT_DOWN: Meaning = {
  implicit: [Reg.SrCarry],
  issue(latches, core) {
    core.branch('jump', latches.get(2), latches.get(1) !== 0);
    latches.set(0, latches.get(1) - 1);
    latches.set(3, UNDEFINED_WORD);
  },
};

export const scalarMeanings = (): Meanings => [
  [Aie.ADD, addition(1, false)],
  [Aie.ADD_i, addition(1, false)],
  [Aie.ADC, addition(1, true)],
  [Aie.SUB, addition(-1, false)],
  [Aie.SBC, addition(-1, true)],
  [Aie.ADD_NC, binary((a, b) => a + b)],
  [Aie.MUL, binary(Math.imul)],
  [Aie.AND, binary((a, b) => a & b)],
  [Aie.OR, binary((a, b) => a | b)],
  [Aie.XOR, binary((a, b) => a ^ b)],
  [Aie.LSHL, shift(false)],
  [Aie.ASHL, shift(true)],
  [Aie.EQ, comparison((a, b) => a === b)],
  [Aie.NE, comparison((a, b) => a !== b)],
  [Aie.LT, comparison((a, b) => a < b)],
  [Aie.GE, comparison((a, b) => a >= b)],
  [Aie.LTU, comparison((a, b) => a >>> 0 < b >>> 0)],
  [Aie.GEU, comparison((a, b) => a >>> 0 >= b >>> 0)],
  [Aie.SEL_EQZ, selection(true)],
  [Aie.SEL_NEZ, selection(false)],
  [Aie.EQZ, unary((value) => (value === 0 ? 1 : 0))],
  [Aie.NEZ, unary((value) => (value === 0 ? 0 : 1))],
  [Aie.ABS, ABSOLUTE],
  [Aie.CLZ, unary(Math.clz32)],
  [Aie.CLB, unary((value) => Math.clz32(value ^ (value >> 31)))],
  [Aie.EXTEND_S8, unary((value) => (value << 24) >> 24)],
  [Aie.EXTEND_U8, unary((value) => value & 0xff)],
  [Aie.EXTEND_S16, unary((value) => (value << 16) >> 16)],
  [Aie.EXTEND_U16, unary((value) => value & 0xffff)],
  [Aie.MOV, MOVE],
  [Aie.MOV_i, MOVE],
  [Aie.MOVA_i, MOVE],
  [Aie.MOVX_i, MOVE],
  [Aie.MOVXM, MOVE],
  [Aie.MOVX_cr, MOVE],
  [Aie.MOV_D1, MOVE],
  [Aie.MOV_D2, MOVE],
  [Aie.MOV_D3, MOVE],
  [Aie.MOV_D4, MOVE],
  [Aie.MOV_D5, MOVE],
  [Aie.MOV_D6, MOVE],
  [Aie.J, JUMP],
  [Aie.J_p, JUMP],
  [Aie.JL, CALL],
  [Aie.JL_p, CALL],
  [Aie.JZ, jumpIf(true)],
  [Aie.JNZ, jumpIf(false)],
  [Aie.JNZD, COUNT_DOWN],
  [Aie.RET, { implicit: [Reg.Lr], issue: (latches, core) => core.branch('return', latches.get(0), true) }],
  [Aie.DONE, { issue: (_, core) => core.halt() }],
];
