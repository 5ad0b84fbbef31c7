/** Legalizes for targets that do not exist, checks the outcome, and prints it as IR that LLVM can run. */
import * as assert from 'uvu/assert';
import { printModule } from '../../../build/formats/text/printer.js';
import { readText } from '../../../build/formats/text/reader.js';
import { Builder } from '../../../build/ir/builder.js';
import { OP_SPELLING, Op, isCallOp } from '../../../build/ir/opcodes.js';
import { IntPredicate } from '../../../build/ir/predicates.js';
import { Type } from '../../../build/ir/types.js';
import { Legalizer } from '../../../build/isel/legalize/legalizer.js';
import { TypeParts } from '../../../build/isel/type-parts.js';

const WITHOUT_SYNTAX = [Op.Intrinsic, Op.UMulHigh, Op.SMulHigh, Op.Overflows];

/** Selects every operation on its vectors, so the legalizer scalarizes only what it must. */
export const ALL_VECTORS = {
  widestInteger: 64,
  stackAlignmentLog2: 4,
  vectorBits: 128,
  longDouble: Type.X86Fp80,
  returnsInMemory: () => false,
  holdsFloat: () => true,
  holdsVectorOf: (element) => element <= Type.Half,
  supports: (body, instruction) => !WITHOUT_SYNTAX.includes(body.op[instruction]),
};

export const NARROW = { ...ALL_VECTORS, widestInteger: 32, vectorBits: 0 };

function instructionsOf(body) {
  const instructions = [];
  for (let block = body.entryBlock; block !== 0; block = body.nextBlock[block]) {
    for (let row = body.firstInstruction[block]; row !== 0; row = body.next[row]) instructions.push(row);
  }
  return instructions;
}

/** Checks where illegal types appear, and that no operand has been erased or miscounted. */
export function assertLegalTypes(body, parts) {
  const uses = new Map();
  for (const row of instructionsOf(body)) {
    const op = body.op[row];
    const isBoundary =
      isCallOp(op) || [Op.Intrinsic, Op.LandingPad, Op.CompareExchange, Op.Return, Op.Pack].includes(op);
    assert.ok(isBoundary || parts.isLegal(body.type[row]), `${OP_SPELLING[op]} has an illegal type`);
    for (let index = 0; index < body.operandCount[row]; index++) {
      const operand = body.operand(row, index);
      uses.set(operand, (uses.get(operand) ?? 0) + 1);
      assert.ok(body.op[operand] < Op.Return || body.block[operand] !== 0, `${OP_SPELLING[op]} uses what is gone`);
      if (parts.isLegal(body.type[operand]) || op === Op.LandingPad) continue;
      assert.ok(op === Op.Part ? body.op[operand] !== Op.Pack : isBoundary && body.op[operand] === Op.Pack);
    }
  }
  for (const [value, count] of uses) assert.is(body.useCount[value], count);
}

/** Spells with ordinary instructions what only legal form has. Calls of the support library become zeros. */
function leaveLegalForm(body) {
  const types = body.module.types;
  const builder = new Builder(body);
  const isNegative = (mask) => builder.compareIntegers(IntPredicate.Slt, mask, body.zero(body.type[mask]));
  let callsLibrary = false;
  for (const row of instructionsOf(body)) {
    const [op, type] = [body.op[row], body.type[row]];
    builder.before(row);
    if ((op === Op.ICmp || op === Op.FCmp) && type !== Type.I1) {
      const booleans = builder.pair(
        op,
        types.withShapeOf(type, Type.I1),
        body.operand(row, 0),
        body.operand(row, 1),
        0,
        body.predicate(row),
      );
      body.replace(row, builder.cast(Op.SExt, booleans, type));
    } else if (op === Op.Select && types.isVector(body.type[body.operand(row, 0)])) {
      body.setOperand(row, 0, isNegative(body.operand(row, 0)));
    } else if (op === Op.LaneSigns) {
      const signs = isNegative(body.operand(row, 0));
      const bits = builder.cast(Op.BitCast, signs, types.integer(types.elementCount(body.type[signs])));
      body.replace(row, builder.cast(Op.ZExt, bits, type));
    } else if (op === Op.Call || op === Op.Pack || op === Op.Part) {
      body.replace(row, body.zero(type));
      callsLibrary = true;
    }
  }
  return callsLibrary;
}

/** Returns the text, and the names of the functions that mean nothing because they would call the support library. */
export function legalizeFor(legality, source) {
  const layout = `target datalayout = "e-p:64:64:64:${legality.widestInteger}"\n`;
  const { module, bodies } = readText(Buffer.from(layout + source), { keepNames: false });
  const parts = new TypeParts(module, legality);
  const legalizer = new Legalizer(module, legality, parts);
  const spoiled = new Set();
  module.bodies = {
    load(symbol, body) {
      bodies.load(symbol, body);
      legalizer.run(body);
      assertLegalTypes(body, parts);
      if (leaveLegalForm(body)) spoiled.add(module.symbols.displayName(symbol));
    },
  };
  const text = Buffer.from(printModule(module)).toString();
  return { text: text.replace(/^target datalayout.*$/m, ''), spoiled };
}
