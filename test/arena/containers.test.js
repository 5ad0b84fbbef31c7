import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ByteBuffer } from '../../build/arena/byte-buffer.js';
import { withRoom, zeroed } from '../../build/arena/columns.js';
import { IntList } from '../../build/arena/int-list.js';
import { TupleMap } from '../../build/arena/tuple-map.js';

function written(write) {
  const buffer = new ByteBuffer(1);
  write(buffer);
  return Buffer.from(buffer.view()).toString('hex');
}

test('a tuple map agrees with a Map, as it grows and after it is cleared', () => {
  const map = new TupleMap();
  const word = fc.oneof(fc.integer({ min: -2, max: 2 }), fc.integer());
  const entries = fc.array(fc.tuple(word, word, word, fc.integer()), { maxLength: 600, size: 'max' });
  const property = fc.property(entries, (rows) => {
    const model = new Map();
    map.clear();
    for (const [first, second, third, value] of rows) {
      assert.is(map.get(first, second, third), model.get(`${[first, second, third]}`) ?? 0);
      map.set(first, second, third, value);
      model.set(`${[first, second, third]}`, value);
    }
    for (const [key, value] of model) assert.is(map.get(...key.split(',').map(Number)), value);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test('a list keeps its items as it grows', () => {
  const list = new IntList(1);
  for (let item = 0; item < 100; item++) list.push(-item - 1);
  assert.equal([list.at(0), list.pop(), list.last(), list.length], [-1, -100, -99, 99]);
});

test('columns keep or clear their rows as asked', () => {
  assert.equal([...withRoom(Int32Array.of(7, 8), 3).subarray(0, 3)], [7, 8, 0]);
  for (const length of [3, 40, 200]) {
    assert.equal(zeroed(new Uint8Array(64).fill(1), length).subarray(0, length), new Uint8Array(length));
  }
});

test('numbers are written little-endian', () => {
  assert.is(
    written((buffer) => buffer.int16(0x1234)),
    '3412',
  );
  assert.is(
    written((buffer) => buffer.int64(-2)),
    'feffffffffffffff',
  );
  assert.is(
    written((buffer) => buffer.int64(2 ** 40 + 2 ** 31)),
    '0000008000010000',
  );
});

test('LEB128 changes length at the right values', () => {
  const unsigned = (value) => written((buffer) => buffer.unsignedLeb128(value));
  const signed = (value) => written((buffer) => buffer.signedLeb128(value));
  assert.equal([0, 127, 128, 2 ** 35].map(unsigned), ['00', '7f', '8001', '808080808001']);
  assert.equal([63, 64, -64, -65, -(2 ** 35)].map(signed), ['3f', 'c000', '40', 'bf7f', '80808080807f']);
});

test('aligning pads only when it must', () => {
  const hex = written((buffer) => {
    buffer.byte(1);
    buffer.align(4, 0x90);
    buffer.align(4, 0xcc);
  });
  assert.is(hex, '01909090');
});

test.run();
