import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { captureFailure, diagnose } from '../../build/driver/diagnostics.js';
import { FailureKind } from '../../build/driver/failure.js';
import { Stage } from '../../build/driver/timer.js';
import { readText } from '../../build/formats/text/reader.js';

const quote = (text, offset) =>
  diagnose({ kind: FailureKind.BadInput, message: 'no', offset }, 'a.ll', Buffer.from(text)).text;

test('an internal error names the function and the stage, without a stack', () => {
  const source = new TextEncoder().encode('\ndefine void @victim() {\n  ret void\n}\n');
  const { module } = readText(source, { keepNames: false });
  const where = { stage: Stage.Select, module, symbol: module.symbols.order[0] };
  const { text } = diagnose(captureFailure(new TypeError('oops'), where, false), 'a.ll', source);
  assert.match(text, /^a\.ll:2:\d+: internal error: in function @victim: stage 'select instructions': oops\n/);
  assert.not.match(text, 'diagnostics.test.js');
  assert.match(captureFailure(new TypeError('oops'), where, true).message, 'diagnostics.test.js');
});

test('the caret allows for wide encodings, control characters and the end of the file', () => {
  assert.is(quote('é\x1b x\r\n', 4), 'a.ll:1:5: error: no\né? x\n   ^\n');
  assert.is(quote('a\nbc', 4), 'a.ll:2:3: error: no\nbc\n  ^\n');
});

test('a very long line is cut around the caret', () => {
  const [, line, caret] = quote(`${'a'.repeat(5000)}!${'b'.repeat(5000)}`, 5000).split('\n');
  assert.ok(line.length < 400);
  assert.is(line[caret.indexOf('^')], '!');
});

test.run();
