import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stoaOk, temporaryFolder } from '../support/index.js';

const callee = (name, stores) => `define void @${name}(ptr %p) {
${'  store volatile i32 0, ptr %p\n'.repeat(stores)}  ret void
}
`;

test('the size of what is inlined follows the call site', async () => {
  const folder = temporaryFolder({
    'sites.ll': `${callee('demanded', 400)}${callee('long', 400)}${callee('outside', 30)}${callee('inside', 30)}
define void @caller(ptr %p) {
  call void @demanded(ptr %p) alwaysinline
  call void @outside(ptr %p)
  br label %loop
loop:
  call void @long(ptr %p)
  call void @inside(ptr %p)
  %again = load volatile i1, ptr %p
  br i1 %again, label %loop, label %done
done:
  ret void
}
`,
  });
  const { stdout } = await stoaOk(['opt', '-passes=inline', '-S', join(folder, 'sites.ll'), '-o', '-']);
  assert.equal(String(stdout).match(/(?<=call void @)\w+/g), ['outside', 'long']);
});

test.run();
