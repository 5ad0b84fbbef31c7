/** Checks and selects calls of `llvm.aarch64.neon.*` intrinsics. The verifier knows nothing of their types. */
import type { Body } from '../../../../ir/body.js';
import { NO_TYPE, type TypeId, type Value } from '../../../../ir/ids.js';
import type { Module } from '../../../../ir/module.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import { Field } from '../../machine.js';
import type { A64Selector } from '../selector.js';
import { Size, VectorCode } from './code.js';
import { neonIntrinsics, type NeonIntrinsic } from './intrinsics-table.js';

const NAME = /^llvm\.aarch64\.neon\.([a-z\d]+)\./;

const LANE_LETTERS: Partial<Record<number, string>> = {
  [Type.I8]: 'b',
  [Type.I16]: 'h',
  [Type.I32]: 's',
  [Type.I64]: 'd',
  [Type.Half]: 'H',
  [Type.Float]: 'S',
  [Type.Double]: 'D',
};

function find(body: Body, call: Value): NeonIntrinsic | undefined {
  const { strings, symbols } = body.module;
  return neonIntrinsics().get(NAME.exec(strings.text(symbols.name[body.extra(call, 0)]))?.[1] ?? '');
}

/** The type from which a signature derives the others: that of the last vector operand, or else of what is loaded. */
function keyType(body: Body, call: Value): TypeId {
  const { types } = body.module;
  for (let index = body.operandCount[call] - 1; index >= 0; index--) {
    if (types.isVector(body.type[body.operand(call, index)])) return body.type[body.operand(call, index)];
  }
  const type = body.type[call];
  return types.isStruct(type) && types.fieldCount(type) > 0 ? types.field(type, 0) : type;
}

/** False for an unknown intrinsic, and for a known one on other types or with a count out of range. */
export function supportsNeonIntrinsic(body: Body, call: Value): boolean {
  const { module } = body;
  const { types, layout } = module;
  const intrinsic = find(body, call);
  const key = keyType(body, call);
  if (intrinsic === undefined || !types.isVector(key) || types.isScalable(key) || types.elementCount(key) < 2)
    return false;
  if (!intrinsic.lanes.includes(LANE_LETTERS[types.element(key)] ?? '?')) return false;
  if (layout.bits(key) !== 64 && layout.bits(key) !== 128) return false;
  const [result, parameters] = intrinsic.signature.split(':');
  if (body.type[call] !== typeOf(module, result, key) || body.operandCount[call] !== parameters.length) return false;
  const bits = layout.bits(types.element(key));
  return Array.from(parameters).every((letter, index) => {
    const operand = body.operand(call, index);
    if (letter !== '<' && letter !== '>') return body.type[operand] === typeOf(module, letter, key);
    if (body.op[operand] !== Op.Integer || body.type[operand] !== Type.I32) return false;
    return (body.lowWord(operand) - +(letter === '>')) >>> 0 < (result === 'n' ? bits / 2 : bits);
  });
}

/** `NeonIntrinsic` explains the letters. */
function typeOf({ types, layout }: Module, letter: string, key: TypeId): TypeId {
  const count = types.elementCount(key);
  const bits = layout.bits(types.element(key));
  const isQuad = count * bits === 128;
  switch (letter) {
    case '':
      return Type.Void;
    case 'v':
      return key;
    case 'i':
      return types.vector(types.integer(bits), count);
    case 'w':
      return isQuad ? NO_TYPE : types.vector(types.integer(bits * 2), count);
    case 'n':
      return isQuad ? types.vector(types.integer(bits / 2), count) : NO_TYPE;
    case 'l':
      return count > 2 ? types.vector(types.integer(bits * 2), count / 2) : NO_TYPE;
    case 't':
      return types.vector(Type.I8, 16);
    case 'r':
      return types.integer(Math.max(32, bits));
    case 'R':
      return types.integer(Math.max(32, bits * 2));
    case 'p':
      return Type.Pointer;
    default:
      return types.struct(new Array<TypeId>(Number(letter)).fill(key));
  }
}

export function selectNeonIntrinsic(selector: A64Selector, call: Value): void {
  const { body } = selector;
  const { types, layout } = selector.module;
  const key = keyType(body, call);
  const size: Size = Math.log2(layout.size(types.element(key)));
  const operands = Array.from({ length: body.operandCount[call] }, (_, index) => body.operand(call, index));
  const { signature, select } = find(body, call)!;
  const count = /[<>]/.test(signature) ? body.lowWord(operands.pop()!) : 0;
  const registers = operands.map((operand) => selector.use(selector.packedPart(operand, 0)));
  const quad = layout.bits(key) === 128 ? Field.Quad : 0;
  select({ code: new VectorCode(selector), size, quad, count, registers }).forEach((register, index) =>
    selector.mir.copy(selector.result(call) + index, register),
  );
}
