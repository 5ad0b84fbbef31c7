import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printBody } from '../../../build/formats/text/printer.js';
import { readText } from '../../../build/formats/text/reader.js';
import { Body } from '../../../build/ir/body.js';
import { Intrinsic } from '../../../build/ir/intrinsics.js';
import { Op, OverflowCheck } from '../../../build/ir/opcodes.js';
import { Type } from '../../../build/ir/types.js';

function load(text) {
  const { module } = readText(new TextEncoder().encode(text), { keepNames: true });
  const body = new Body(module);
  module.loadBody(module.symbols.order[0], body);
  return body;
}

function insert(body, op, type, detail, operands) {
  const instruction = body.create(op, type, 0, detail, operands.length, 0);
  operands.forEach((operand, index) => body.initOperand(instruction, index, operand));
  body.insertBefore(body.lastInstruction[body.entryBlock], instruction);
  return instruction;
}

test('a dump shows legal form', () => {
  const body = load('define void @f(i128 %a) nounwind { ret void }');
  const part = insert(body, Op.Part, Type.I64, 1, [body.argument(0)]);
  const overflows = insert(body, Op.Overflows, Type.I1, OverflowCheck.UnsignedMul, [part, part]);
  insert(body, Op.Intrinsic, Type.Void, Intrinsic.Assume, [overflows]);
  insert(body, Op.Load, Type.I8, 0, [body.global(body.symbol, 8)]);
  const expected = `define void @f(i128 %a) nounwind {
  %1 = part i64 1 (i128 %a)
  %2 = overflows i1 umul(i64 %1, i64 %1)
  intrinsic void assume(i1 %2)
  %3 = load i8, ptr getelementptr (i8, ptr @f, i32 8), align 1
  ret void
}
`;
  assert.fixture(printBody(body), expected);
});

test('a value whose name is taken gets a number', () => {
  const body = load('define void @f(i8 %a) { ret void }');
  const copy = insert(body, Op.Freeze, Type.I8, 0, [body.argument(0)]);
  body.setName(copy, body.name[body.argument(0)]);
  assert.match(printBody(body), '%1 = freeze i8 %a');
});

test.run();
