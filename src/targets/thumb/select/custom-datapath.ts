/**
 * The `llvm.arm.cde.*` intrinsics. Each takes its coprocessor, its accumulator if it has one, its sources, and a
 * constant. Pairs of core registers and D registers are fixed ones, to which the operands are copied.
 */
import { InputError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import { setOf, type Register } from '../../../mir/registers.js';
import { Bank, Reg, ThumbPseudo } from '../machine.js';
import { T } from '../opcodes.generated.js';
import type { ThumbSelector } from './selector.js';

const NAME = /^llvm\.arm\.cde\.(?:cx([123])(d?)(a?)|vcx([123])(a?)\.f(32|64))$/;

const enum Field {
  Accumulates = 1 << 28,
  Pair = 1 << 6,
  Double = 1 << 24,
  CoprocessorShift = 8,
}

/** By the number of sources: the opcode, and the bits that hold the constant. */
const CORE_FORMS = [
  [T.CX1, 0x3f00bf],
  [T.CX2, 0x3000bf],
  [T.CX3, 0x7000b0],
];
const FLOAT_FORMS = [
  [T.VCX1, 0xf00bf],
  [T.VCX2, 0xf0090],
  [T.VCX3, 0x300010],
];

export function isCustomIntrinsic(name: string): boolean {
  return NAME.test(name);
}

/** Undefined if the value has more bits than the mask. */
function deposit(value: number, mask: number): number | undefined {
  let field = 0;
  for (; mask !== 0; mask &= mask - 1, value >>>= 1) if ((value & 1) !== 0) field |= mask & -mask;
  return value === 0 ? field : undefined;
}

export function selectCustomIntrinsic(selector: ThumbSelector, call: Value, name: string): void {
  const { body, mir, module } = selector;
  const [, coreArity, dual, coreAccumulates, floatArity, floatAccumulates, floatBits] = NAME.exec(name)!;
  const sourceCount = Number(coreArity ?? floatArity) - 1;
  const accumulatorCount = (coreAccumulates || floatAccumulates) === 'a' ? (dual ? 2 : 1) : 0;
  const type: TypeId = coreArity ? Type.I32 : floatBits === '32' ? Type.Float : Type.Double;
  const operands = Array.from({ length: body.operandCount[call] }, (_, index) => body.operand(call, index));
  const values = operands.slice(1, -1);
  const [coprocessor, constant] = [operands[0], operands.at(-1)!];
  const isWellFormed =
    operands.length === accumulatorCount + sourceCount + 2 &&
    body.type[call] === (dual ? module.types.struct([type, type]) : type) &&
    values.every((value) => body.type[value] === type) &&
    body.isInt32(coprocessor) &&
    body.isInt32(constant);
  if (!isWellFormed) throw new InputError(`@${name} has a wrong type, or its first or last operand is no constant`);

  const { features } = selector.traits;
  const number = body.lowWord(coprocessor);
  if (number >>> 0 > 7) throw new InputError(`@${name} needs a coprocessor from 0 to 7`);
  if ((features.customCoprocessors & (1 << number)) === 0)
    throw new InputError(`coprocessor ${number} is not a custom datapath: @${name} needs the feature cdecp${number}`);
  if (!coreArity && !selector.parts.isLegal(Type.Float)) throw new InputError(`@${name} needs a floating-point unit`);
  const [opcode, mask] = (coreArity ? CORE_FORMS : FLOAT_FORMS)[sourceCount];
  const immediate = deposit(body.lowWord(constant), mask);
  if (immediate === undefined)
    throw new InputError(`the constant ${body.lowWord(constant)} is out of range for @${name}`);

  const fields = immediate | (number << Field.CoprocessorShift) | (accumulatorCount > 0 ? Field.Accumulates : 0);
  const result = selector.result(call);
  const registers = values.flatMap((value) =>
    (type === Type.Double ? [0, 1] : [0]).map((part) => selector.use(selector.packedPart(value, part))),
  );
  if (!dual && type !== Type.Double) {
    const [first, second] = registers.slice(accumulatorCount);
    if (accumulatorCount === 0) return void selector.emit(opcode, fields, result, Reg.None, first, second);
    selector.emit(ThumbPseudo.Accumulate, fields, result, registers[0], first, second);
    return void (mir.immediate[selector.latest] = opcode);
  }

  // The result is the first pair, and the sources follow it.
  const [bank, base, width] = dual ? [Bank.Core, Reg.R0, 1] : [Bank.Float, Reg.S0, 2];
  const filled = registers.map((_, index): Register => base + (accumulatorCount > 0 ? 0 : 2) + index);
  registers.forEach((register, index) => selector.move(filled[index], register));
  const [first, second] = [0, 1].map((index) => (index < sourceCount ? base + 2 + index * width : Reg.None));
  selector.emit(opcode, fields | (dual ? Field.Pair : Field.Double), base, Reg.None, first, second);
  mir.setEffects(selector.latest, bank, setOf(filled), setOf([base, base + 1]));
  selector.move(result, base);
  selector.move(result + 1, base + 1);
}
