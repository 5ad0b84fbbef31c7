/** Counts of zeros and funnel shifts. */
import type { Body } from '../../../ir/body.js';
import type { Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { bitOf } from '../../../mir/registers.js';
import { Bank, Condition, sizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import type { X86Selector } from './selector.js';

export function selectZeroCount(selector: X86Selector, call: Value, leading: boolean): void {
  const body = selector.body;
  const size = sizeOf(body.type[call]);
  const result = selector.result(call);
  const source = selector.use(body.operand(call, 0));
  if (selector.traits.features.has(leading ? 'lzcnt' : 'bmi')) {
    return void selector.emit((leading ? X86.LZCNT_rr : X86.TZCNT_rr) + size, result, source);
  }
  // `bsr` and `bsf` leave no defined result for zero, but flag it.
  const bits = 8 << size;
  const scan = (leading ? X86.BSR_rr : X86.BSF_rr) + size;
  const position = leading ? selector.general() : result;
  const zeroIsPoison = body.operand(call, 1);
  if (body.isInt32(zeroIsPoison) && body.lowWord(zeroIsPoison) !== 0) selector.emit(scan, position, source);
  else {
    const forZero = selector.moveImmediate(selector.general(), leading ? bits * 2 - 1 : bits, 0);
    const found = selector.emit(scan, selector.general(), source);
    selector.emitWithCondition(X86.CMOVCC_rr + size, Condition.Equal, position, found, forZero);
  }
  if (leading) selector.emitWithImmediate(X86.XOR_ri + size, result, position, bits - 1);
}

/** The double shifts reduce their count modulo 32 or 64, which suits no narrower type. Rotations suit all. */
export function supportsFunnelShift(body: Body, call: Value): boolean {
  const type = body.type[call];
  if (type === Type.I32 || type === Type.I64) return true;
  return (type === Type.I8 || type === Type.I16) && body.operand(call, 0) === body.operand(call, 1);
}

export function selectFunnelShift(selector: X86Selector, call: Value, isLeft: boolean): void {
  const { body, mir } = selector;
  const size = sizeOf(body.type[call]);
  const result = selector.result(call);
  const rotates = body.operand(call, 0) === body.operand(call, 1);
  const shifted = selector.use(body.operand(call, isLeft ? 0 : 1));
  const filler = rotates ? 0 : selector.use(body.operand(call, isLeft ? 1 : 0));
  const amount = body.operand(call, 2);
  if (body.op[amount] === Op.Integer) {
    const opcode = rotates ? (isLeft ? X86.ROL_ri : X86.ROR_ri) : isLeft ? X86.SHLD_rri : X86.SHRD_rri;
    selector.emitWithImmediate(opcode + size, result, shifted, body.lowWord(amount) & ((8 << size) - 1), filler);
  } else {
    const opcode = rotates ? (isLeft ? X86.ROL_rc : X86.ROR_rc) : isLeft ? X86.SHLD_rrc : X86.SHRD_rrc;
    selector.useIn(Reg.Rcx, amount);
    mir.setEffects(mir.emit(opcode + size, result, shifted, filler, 0), Bank.General, bitOf(Reg.Rcx), 0);
  }
}
