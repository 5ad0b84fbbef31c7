/**
 * Writes a link as jobs for a build engine. The folder gets a copy of each module, so that it can be moved and all paths
 * lie below it. A file that would not change is left alone, and the engine then reruns only the jobs that did.
 */
import { basename, join, resolve } from 'node:path';
import type { Job } from '../../lto/thin/job.js';
import { BITCODE, FLAT, signatureOf } from '../density.js';
import { createFolder, FileError, hasContent, writeOutput } from '../files.js';
import { sharedBytes } from '../source.js';
import { readUnit } from './inputs.js';
import { formatJob } from './job-file.js';
import { refuseOverwriting, type Identities } from './outputs.js';
import type { LinkRequest } from './request.js';
import type { LinkedModule } from './steps.js';

interface ManifestJob {
  /** As the link was given it. */
  module: string;
  /** They follow the manifest's `tool`. */
  arguments: string[];
  inputs: string[];
  outputs: string[];
}

export function writePlan(
  { outputFolder, options }: LinkRequest,
  modules: LinkedModule[],
  jobs: Job[],
  identities: Identities,
): void {
  const tool = [process.execPath, resolve(process.argv[1])];
  if (tool.some((word) => /[\r\n]/.test(word)))
    throw new FileError('Ninja cannot run a program with a line break in its path');
  const update = (path: string, content: Uint8Array | string): void => {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    if (hasContent(join(outputFolder, path), bytes)) return;
    refuseOverwriting([join(outputFolder, path)], identities);
    writeOutput(join(outputFolder, path), [bytes]);
  };
  for (const name of ['modules', 'jobs']) createFolder(join(outputFolder, name));
  const buffer = sharedBytes(modules.reduce((most, { unit }) => Math.max(most, unit.size), 0));
  const copies = modules.map(({ unit, output, hash, suffix }) => {
    const bytes = readUnit(unit, buffer);
    const path = `modules/${basename(output, '.o')}.${extensionFor(bytes)}`;
    update(path, bytes);
    return { path, hash: hash!, suffix };
  });
  const manifest = jobs.map((job, index): ManifestJob => {
    const output = basename(modules[index].output);
    const path = `jobs/${basename(output, '.o')}.json`;
    const inputs = [index, ...job.sources.map(({ module }) => module)].map((module) => copies[module]);
    update(path, formatJob(job, inputs, output, options));
    return {
      module: modules[index].unit.name,
      arguments: ['lto', '--job', path],
      inputs: [path, ...inputs.map((input) => input.path)],
      outputs: [output],
    };
  });
  update('manifest.json', `${JSON.stringify({ version: 1, tool, jobs: manifest }, null, 2)}\n`);
  update('build.ninja', formatNinja(tool, manifest));
}

function extensionFor(bytes: Uint8Array): string {
  return FLAT.test(signatureOf(bytes)) ? 'stoa' : BITCODE.test(signatureOf(bytes)) ? 'bc' : 'll';
}

/** The names of the jobs' files need no escapes. */
function formatNinja(tool: string[], jobs: ManifestJob[]): string {
  const quoted = tool.map((word) => `'${word.replaceAll("'", "'\\''")}'`.replaceAll('$', '$$$$'));
  const edges = jobs.map(
    ({ inputs: [job, ...rest], outputs }) => `build ${outputs[0]}: lto ${job} | ${rest.join(' ')}\n`,
  );
  return `stoa = ${quoted.join(' ')}\n\nrule lto\n  command = $stoa lto --job $in\n  description = LTO $out\n\n${edges.join('')}`;
}
