import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { run, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

test('a long block that needs many loops keeps its order, its allocas and its phis', async () => {
  const source = `
    define i32 @main() {
    entry:
      %sum = alloca float
      store float 0.0, ptr %sum
      ${'atomicrmw fadd ptr %sum, float 1.0 seq_cst\nalloca i8\n'.repeat(1000)}
      %total = load float, ptr %sum
      br label %done
    done:
      %same = phi float [ %total, %entry ]
      %isWrong = fcmp une float %same, 1000.0
      %status = zext i1 %isWrong to i32
      ret i32 %status
    }`;
  const folder = temporaryFolder({ 'in.ll': source });
  await stoaOk(['compile', '-O0', 'in.ll', '-o', 'in.o'], { cwd: folder });
  await runOk('cc', ['in.o', '-o', 'program'], { cwd: folder });
  assert.is((await run(join(folder, 'program'))).status, 0);
});

test.run();
