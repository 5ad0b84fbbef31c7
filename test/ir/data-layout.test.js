import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { DataLayout } from '../../build/ir/data-layout.js';
import { Type, Types } from '../../build/ir/types.js';

const types = new Types();
const x86 = new DataLayout(types, 'e-m:e-p270:32:32-i64:64-i128:128-f80:128-n8:16:32:64-S128');
const measure = (layout, type) => [layout.storeSize(type), layout.size(type), 2 ** layout.alignmentLog2(type)];

test('scalars and vectors are padded to their alignment', () => {
  assert.equal(measure(x86, Type.I1), [1, 1, 1]);
  assert.equal(measure(x86, types.integer(24)), [3, 4, 4]);
  assert.equal(measure(x86, types.integer(129)), [17, 32, 16]);
  assert.equal(measure(x86, Type.X86Fp80), [10, 16, 16]);
  assert.equal(measure(x86, types.pointer(270)), [4, 4, 4]);
  assert.equal(measure(x86, types.vector(Type.Float, 3)), [12, 16, 16]);
  assert.equal(measure(x86, types.vector(Type.I1, 9)), [2, 2, 2]);
});

test('fields are aligned unless the struct is packed', () => {
  const fields = [Type.I8, Type.I64, types.array(Type.I16, 3)];
  const offsets = (struct) => [...fields.map((_, index) => x86.fieldOffset(struct, index)), x86.size(struct)];
  assert.equal(offsets(types.struct(fields)), [0, 8, 16, 24]);
  assert.equal(offsets(types.struct(fields, true)), [0, 1, 9, 15]);
});

test('an empty layout has the defaults of the Language Reference', () => {
  const layout = new DataLayout(types, '');
  assert.equal(measure(layout, Type.I64), [8, 8, 4]);
  assert.is(layout.preferredAlignmentLog2(Type.I64), 3);
});

test('sizes may pass 4 GiB, and nesting has no bound', () => {
  assert.is(x86.size(types.array(Type.I64, 2 ** 33)), 2 ** 36);
  let nested = Type.I32;
  for (let depth = 0; depth < 30000; depth++) nested = types.struct([nested]);
  assert.is(x86.size(nested), 4);
});

test('what has no size is refused', () => {
  const struct = types.namedStruct(1);
  assert.throws(() => x86.size(struct), /opaque/);
  types.setBody(struct, types.struct([types.array(struct, 1)]));
  assert.throws(() => x86.size(struct), /contains itself/);
  assert.throws(() => new DataLayout(types, 'e-i32:24'), /'i32:24' is not valid/);
});

test.run();
