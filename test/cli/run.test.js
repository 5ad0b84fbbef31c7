import { readdirSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stoa, temporaryFolder } from '../support/index.js';

const ECHO = `
declare i32 @puts(ptr)
declare i32 @twice(i32)
define i32 @main(i32 %count, ptr %words) {
  %slot = getelementptr ptr, ptr %words, i64 1
  %word = load ptr, ptr %slot
  call i32 @puts(ptr %word)
  %status = call i32 @twice(i32 %count)
  ret i32 %status
}`;

const TWICE = 'define i32 @twice(i32 %n) {\n  %sum = add i32 %n, %n\n  ret i32 %sum\n}';

test('links several modules, passes arguments and the status, and cleans up', async () => {
  const cwd = temporaryFolder({ 'echo.ll': ECHO, 'twice.ll': TWICE });
  const env = { TMPDIR: temporaryFolder() };
  const { status, stdout } = await stoa(['run', 'echo.ll', 'twice.ll', '--', '--help $HOME', 'b'], { cwd, env });
  assert.is(stdout, '--help $HOME\n');
  assert.is(status, 6);
  assert.equal(readdirSync(env.TMPDIR), []);
});

test('reports a failure to link', async () => {
  const { status, stderr } = await stoa(['run', '-'], { input: ECHO });
  assert.is(status, 1);
  assert.match(stderr, /twice[^]*cc could not link/);
});

test('reports a signal', async () => {
  const input = 'declare i32 @raise(i32)\ndefine i32 @main() {\n  %r = call i32 @raise(i32 15)\n  ret i32 %r\n}';
  const { status, stderr } = await stoa(['run', '-'], { input });
  assert.is(status, 143);
  assert.match(stderr, 'SIGTERM');
});

test.run();
