/** Links with the system's `cc`, or for bare metal with `stoa ld`. Either is given native files only. */
import { lstatSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { ExitStatus } from '../command.js';
import { refuseOverwrite } from '../module-tool.js';
import { isBareMetal, linkerWords, withRuntime } from './bare-metal.js';
import type { Invocation, Source } from './invocation.js';
import { LinkFiles } from './link-files.js';
import { readLinkLine } from './link-line.js';
import { findLinker, runTool } from './tools.js';

export async function link(invocation: Invocation, products: Map<Source, string>, folder: string): Promise<ExitStatus> {
  const output = invocation.output ?? 'a.out';
  const linker = isBareMetal(invocation) && !process.env.STOA_LINKER ? undefined : findLinker(invocation);
  const line = readLinkLine(invocation, products);
  if (linker === undefined) line.items = withRuntime(invocation, line.items);
  // GCC has one target, and no flag to name it.
  else if (!basename(linker.path).includes('clang'))
    line.items = line.items.filter(({ words }) => words[0] !== '-target');
  const found = new LinkFiles(line.items, linker);
  for (const { path } of found.files) refuseOverwrite(path, output);

  let { items } = line;
  if (found.files.some(({ hasIr }) => hasIr)) {
    const { optimizeAtLinkTime } = await import('./link-time.js');
    const result = await optimizeAtLinkTime({ invocation, line, found, products, output, folder });
    if (!Array.isArray(result)) return result;
    items = result;
  }

  if (linker === undefined) return (await import('../ld.js')).runLinker([...items.flatMap(linkerWords), '-o', output]);

  // The linker writes under the final name, since that name goes into maps, dependency files and version tables.
  const before = lastChange(output);
  let isLinked = false;
  try {
    isLinked = await runTool(linker, [...items.flatMap(({ words }) => words), '-o', output], folder);
  } finally {
    if (!isLinked && ![before, undefined].includes(lastChange(output))) rmSync(output, { force: true });
  }
  return isLinked ? ExitStatus.Done : ExitStatus.BadInput;
}

/** Undefined unless it is a regular file. */
function lastChange(path: string): bigint | undefined {
  try {
    const stats = lstatSync(path, { bigint: true });
    return stats.isFile() ? stats.ctimeNs : undefined;
  } catch {
    return undefined;
  }
}
