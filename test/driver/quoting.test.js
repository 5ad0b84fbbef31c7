import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { captureFailure } from '../../build/driver/diagnostics.js';
import { readText } from '../../build/formats/text/reader.js';
import { Body } from '../../build/ir/body.js';
import { InputError } from '../../build/ir/errors.js';

test('without source lines, an error quotes its instruction', () => {
  const text =
    'define i32 @f(i32 %x) {\nswitch i32 %x, label %b [i32 1, label %b]\nb:\n%y = add i32 %x, 1\nret i32 %y\n}\n';
  const { module } = readText(Buffer.from(text), { keepNames: true });
  const body = new Body(module);
  const symbol = module.symbols.order[0];
  module.loadBody(symbol, body);
  body.sourceOffset.fill(0);
  module.symbols.sourceOffset.fill(0);
  const error = new InputError('wrong').atValue(body.firstInstruction[body.nextBlock[body.entryBlock]]);
  const { message } = captureFailure(error, { stage: 0, module, symbol, body }, false);
  assert.is(message, 'in function @f: wrong\n  %y = add i32 %x, 1');
});

test.run();
