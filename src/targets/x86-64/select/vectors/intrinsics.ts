/** Checks and selects calls of `llvm.x86.*` intrinsics. The verifier knows nothing of their types. */
import type { Body } from '../../../../ir/body.js';
import { InputError } from '../../../../ir/errors.js';
import type { TypeId, Value } from '../../../../ir/ids.js';
import type { Module } from '../../../../ir/module.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import type { FunctionTraits } from '../../function-traits.js';
import type { X86Selector } from '../selector.js';
import { targetIntrinsics, type TargetIntrinsic } from './intrinsics-table.js';

/** By the letters of signatures: the type of a lane, the number of lanes if it is a vector, and its spelling. */
const LETTERS: Record<string, [TypeId, number, string]> = {
  b: [Type.I8, 16, '<16 x i8>'],
  w: [Type.I16, 8, '<8 x i16>'],
  d: [Type.I32, 4, '<4 x i32>'],
  q: [Type.I64, 2, '<2 x i64>'],
  f: [Type.Float, 4, '<4 x float>'],
  g: [Type.Double, 2, '<2 x double>'],
  1: [Type.I8, 0, 'i8'],
  2: [Type.I16, 0, 'i16'],
  4: [Type.I32, 0, 'i32'],
  8: [Type.I64, 0, 'i64'],
  p: [Type.Pointer, 0, 'ptr'],
  I: [Type.I8, 0, 'i8 immarg'],
  J: [Type.I32, 0, 'i32 immarg'],
};

function find(body: Body, call: Value): TargetIntrinsic | undefined {
  const { strings, symbols } = body.module;
  return targetIntrinsics().get(strings.text(symbols.name[body.extra(call, 0)]));
}

/** False for an unknown intrinsic. A known one that is misused is an error. */
export function supportsTargetIntrinsic(body: Body, call: Value, traits: FunctionTraits): boolean {
  const intrinsic = find(body, call);
  if (intrinsic === undefined) return false;
  const { feature, signature } = intrinsic;
  let problem: string;
  if (!matches(body, call, signature)) problem = `must be called as ${spell(signature)}`;
  else if (feature !== '' && !traits.features.has(feature)) problem = `needs the target feature '+${feature}'`;
  else return true;
  throw new InputError(`the intrinsic ${body.module.symbols.displayName(body.extra(call, 0))} ${problem}`);
}

export function selectTargetIntrinsic(selector: X86Selector, call: Value): void {
  const { select, opcode } = find(selector.body, call)!;
  select(selector, call, opcode);
}

function matches(body: Body, call: Value, signature: string): boolean {
  const module = body.module;
  const resultCount = signature.indexOf(':');
  if (body.operandCount[call] !== signature.length - resultCount - 1) return false;
  for (let index = 0; index < body.operandCount[call]; index++) {
    const operand = body.operand(call, index);
    const letter = signature[resultCount + 1 + index];
    if (!isType(module, body.type[operand], letter)) return false;
    if ((letter === 'I' || letter === 'J') && body.op[operand] !== Op.Integer) return false;
  }
  const type = body.type[call];
  if (resultCount === 0) return type === Type.Void;
  if (resultCount === 1) return isType(module, type, signature[0]);
  const types = module.types;
  if (!types.isStruct(type) || types.fieldCount(type) !== 2) return false;
  return isType(module, types.field(type, 0), signature[0]) && isType(module, types.field(type, 1), signature[1]);
}

function isType({ types }: Module, type: TypeId, letter: string): boolean {
  const [lane, count] = LETTERS[letter];
  if (count === 0) return type === lane;
  return (
    types.isVector(type) &&
    !types.isScalable(type) &&
    types.element(type) === lane &&
    types.elementCount(type) === count
  );
}

function spell(signature: string): string {
  const [results, parameters] = signature
    .split(':')
    .map((letters) => Array.from(letters, (letter) => LETTERS[letter][2]));
  const result = results.length > 1 ? `{ ${results.join(', ')} }` : (results[0] ?? 'void');
  return `${result} (${parameters.join(', ')})`;
}
