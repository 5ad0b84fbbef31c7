import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printBody } from '../../build/formats/text/printer.js';
import { readText } from '../../build/formats/text/reader.js';
import { Body } from '../../build/ir/body.js';

const TEXT = `
define void @f(i32 %a) {
  %sum = add i32 %a, 1
    #dbg_value(!DIArgList(i32 %sum, i32 %product), !0, !DIExpression(), !1)
  %product = mul i32 %a, 2
  ret void
}
!0 = !DILocalVariable(scope: !2)
!1 = !DILocation(scope: !2)
!2 = distinct !DISubprogram()
`;

function load() {
  const { module } = readText(new TextEncoder().encode(TEXT), { keepNames: true });
  const body = new Body(module);
  module.loadBody(module.symbols.order[0], body);
  const sum = body.firstInstruction[body.entryBlock];
  return { body, sum, product: body.next[sum] };
}

test('a record is not a use, even of a value defined after it', () => {
  const { body, sum, product } = load();
  assert.equal([body.useCount[sum], body.useCount[product]], [0, 0]);
});

test('a record follows a replacement', () => {
  const { body, sum } = load();
  body.replace(sum, body.argument(0));
  assert.match(printBody(body), '!DIArgList(i32 %a, i32 %product)');
});

test('a record outlives its instruction, and reads an erased value as poison', () => {
  const { body, product } = load();
  body.erase(product);
  assert.match(printBody(body), /!DIArgList\(i32 %sum, i32 poison\).*\n {2}ret void/);
});

test.run();
