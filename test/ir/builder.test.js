import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Op } from '../../build/ir/opcodes.js';
import { IntPredicate } from '../../build/ir/predicates.js';
import { Type } from '../../build/ir/types.js';
import { BodyVerifier } from '../../build/ir/verifier/index.js';
import { emptyFunction } from './empty-function.js';

function instructionsOf(body, block) {
  const instructions = [];
  for (let value = body.firstInstruction[block]; value !== 0; value = body.next[value]) instructions.push(value);
  return instructions;
}

test('the types that the builder works out satisfy the verifier', () => {
  const { module, body, builder, blocks } = emptyFunction(Type.I32, [Type.I32], 3);
  const { types } = module;
  const argument = body.argument(0);
  const [zero, one] = [0, 1].map((number) => body.integer(Type.I32, number));
  const pair = types.struct([Type.I8, Type.I32]);
  const slot = builder.alloca(pair);
  builder.store(argument, builder.getElementPointer(pair, slot, [zero, one]), 2);
  const field = builder.extractValue(builder.load(pair, slot, 2), 1);
  builder.branch(builder.compareIntegers(IntPredicate.Sgt, field, zero), blocks[1], blocks[2]);
  const vector = builder.atEnd(blocks[1]).insertElement(body.poison(types.vector(Type.I32, 2)), field, zero);
  const wide = builder.shuffle(vector, vector, [0, 0, 2, -1]);
  const chosen = builder.select(builder.compareIntegers(IntPredicate.Eq, wide, wide), wide, wide);
  const called = builder.callSymbol(body.symbol, [builder.extractElement(chosen, one)]);
  builder.jump(blocks[2]);
  builder.atEnd(blocks[2]).return(builder.phi(Type.I32, [zero, called], [blocks[0], blocks[1]]));
  assert.not.throws(() => new BodyVerifier().verify(body));
  assert.is(body.type[chosen], types.vector(Type.I32, 4));
});

test('equal constants share a row', () => {
  const { module, body } = emptyFunction(Type.Void, []);
  assert.is(body.integer(Type.I8, 255), body.integer(Type.I8, -1));
  assert.is.not(body.integer(Type.I8, 1), body.integer(Type.I16, 1));
  assert.is(body.constant(module.constants.bigInteger(Type.I64, 2n ** 32n)), body.integer(Type.I64, 0, 1));
});

test('a chain of replacements reaches every user and keeps use counts', () => {
  const { body, builder, blocks } = emptyFunction(Type.I32, [Type.I32]);
  const argument = body.argument(0);
  const first = builder.binary(Op.And, argument, argument);
  const second = builder.binary(Op.Or, first, first);
  const exit = builder.return(second);
  body.replace(second, first);
  body.replace(first, argument);
  assert.equal([body.operand(exit, 0), body.useCount[argument]], [argument, 1]);
  assert.equal(instructionsOf(body, blocks[0]), [exit]);
});

test('insertion keeps order while the columns grow', () => {
  const { body, builder, blocks } = emptyFunction(Type.I32, [Type.I32]);
  const exit = builder.return(body.argument(0));
  builder.before(exit);
  const added = Array.from({ length: 3000 }, (_, n) =>
    builder.binary(Op.Add, body.argument(0), body.integer(Type.I32, n)),
  );
  assert.equal(instructionsOf(body, blocks[0]), [...added, exit]);
  assert.is(body.numberValue(body.operand(added[2999], 1)), 2999);
});

test('the verifier notices the use of an erased instruction', () => {
  const { body, builder } = emptyFunction(Type.I32, [Type.I32]);
  const sum = builder.binary(Op.Add, body.argument(0), body.argument(0));
  const exit = builder.return(sum);
  body.erase(sum);
  assert.throws(
    () => new BodyVerifier().verify(body),
    (error) => error.value === exit && /not defined/.test(error.message),
  );
});

test.run();
