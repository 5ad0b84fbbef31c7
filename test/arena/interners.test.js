import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { SharedTableFullError } from '../../build/arena/interner.js';
import { RecordTable } from '../../build/arena/record-table.js';
import { StringTable } from '../../build/arena/string-table.js';

test('equal strings, and only those, get equal ids', () => {
  const property = fc.property(fc.array(fc.string({ unit: 'grapheme', maxLength: 3 }), { minLength: 700 }), (texts) => {
    const table = new StringTable();
    const ids = texts.map((text) => table.internText(text));
    assert.equal(
      ids.map((id) => table.text(id)),
      texts,
    );
    assert.equal(
      texts.map((text) => table.findText(text)),
      ids,
    );
    assert.is(new Set(ids).size, new Set(texts).size);
  });
  fc.assert(property, { seed: 1, numRuns: 3 });
});

test('strings whose hashes collide stay apart', () => {
  const table = new StringTable();
  const bytes = Buffer.from('abcd');
  const ids = [table.intern(bytes, 0, 2, 99), table.intern(bytes, 2, 4, 99), table.intern(bytes, 0, 3, 99)];
  assert.equal(
    ids.map((id) => table.text(id)),
    ['ab', 'cd', 'abc'],
  );
});

test('a reserved record keeps its own identity', () => {
  const table = new RecordTable();
  const reserved = table.reserve();
  table.define(reserved, Int32Array.of(4, 5), 0, 2);
  assert.is(table.word(reserved, 1), 5);
  assert.is.not(table.internShort(2, 4, 5), reserved);
});

test('a full shared table refuses new entries, and releases its lock', () => {
  const table = new RecordTable();
  const old = table.internShort(1, 10);
  table.share(1, 8);
  const added = table.internShort(1, 11);
  for (const word of [12, 13])
    assert.throws(
      () => table.internShort(1, word),
      (error) => error instanceof SharedTableFullError,
    );
  assert.equal([table.internShort(1, 10), table.internShort(1, 11)], [old, added]);
});

test.run();
