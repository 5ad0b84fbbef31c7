import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing, run, runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { objectsIn, project, threeModules } from './support.js';

const manifestOf = (cwd) => JSON.parse(readFileSync(join(cwd, 'plan/manifest.json')));

needing(test, 'ninja')('Ninja makes the objects of a direct link, and reruns only jobs that changed', async () => {
  const { 'user.ll': user, ...others } = threeModules();
  const { cwd, link } = project({ ...others, "$(a) 'user': b.ll": user });
  const ninja = async () => (await runOk('ninja', ['-C', 'plan'], { cwd })).stdout.match(/LTO \S+/g);
  const [direct] = await Promise.all([link('direct'), link('plan', '--plan')]);
  assert.is((await ninja()).length, 3);
  assert.equal(objectsIn(join(cwd, 'plan')), direct.objects);
  writeFileSync(join(cwd, 'main.ll'), others['main.ll'].replace('i32 %count)\n', 'i32 4)\n'));
  await link('plan', '--plan');
  assert.equal(await ninja(), ['LTO main.o']);
});

test('each job runs in an empty folder with only its declared inputs, and refuses others', async () => {
  const { cwd, names, link } = project(threeModules());
  await Promise.all(
    names.map((name) => stoaOk(['as', '--module-summary', name, '-o', `${name.slice(0, -3)}.stoa`], { cwd })),
  );
  const [direct] = await Promise.all([
    link('direct'),
    stoaOk(['lto', '--plan', '--out-dir', 'plan', ...names.map((name) => name.replace('.ll', '.stoa'))], { cwd }),
  ]);
  const { tool, jobs } = manifestOf(cwd);
  const start = (job, spoil = () => {}) => {
    const folder = temporaryFolder();
    for (const input of job.inputs) cpSync(join(cwd, 'plan', input), join(folder, input));
    spoil(folder);
    return run(tool[0], [...tool.slice(1), ...job.arguments], { cwd: folder }).then((result) => ({
      ...result,
      folder,
    }));
  };
  const results = await Promise.all(jobs.map((job) => start(job)));
  assert.equal(Object.assign({}, ...results.map(({ folder }) => objectsIn(folder))), direct.objects);

  const job = jobs.find(({ module }) => module === 'user.stoa');
  assert.equal(job.inputs, ['jobs/user.json', 'modules/user.stoa', 'modules/library.stoa']);
  const [stale, edited] = await Promise.all([
    start(job, (folder) => cpSync(join(cwd, 'main.stoa'), join(folder, job.inputs[2]))),
    start(job, (folder) => writeFileSync(join(folder, job.inputs[0]), '{"content": {}}')),
  ]);
  assert.match(stale.stderr, 'modules/library.stoa: error: the file has changed');
  assert.match(edited.stderr, "'jobs/user.json' is not a job");
  assert.equal([stale.status, edited.status, objectsIn(stale.folder)], [1, 1, {}]);
});

test.run();
