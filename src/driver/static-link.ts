/** Runs the static linker on files. Nothing is written unless the link succeeds. */
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { failIfAny, LinkError } from '../object/link/errors.js';
import { link } from '../object/link/link.js';
import { mapText, memoryUsageText } from '../object/link/reports.js';
import type { LinkHost, LinkOptions } from '../object/link/request.js';
import { findLinkTarget } from '../targets/link-targets.js';
import { FileError, fileError, fileIdentity, printError, printOutput, writeOutput } from './files.js';
import { openRuntime } from './runtime-library.js';

export interface StaticLinkRequest extends LinkOptions {
  output: string;
  /** `-` is standard output. */
  mapPath?: string;
  printsRemovedSections?: boolean;
  printsMemoryUsage?: boolean;
  failsOnWarnings?: boolean;
}

const MOST_ERRORS_SHOWN = 20;

/** Returns whether it succeeded. If not, it has said why. */
export function linkStatically(request: StaticLinkRequest): boolean {
  try {
    linkAndWrite(request);
    return true;
  } catch (error) {
    if (!(error instanceof LinkError)) throw error;
    const shown = error.problems.slice(0, MOST_ERRORS_SHOWN);
    for (const { place = 'stoa', message } of shown) printError(`${place}: error: ${message}\n`);
    if (error.problems.length > shown.length)
      printError(`stoa: and ${error.problems.length - shown.length} more errors\n`);
    return false;
  }
}

function linkAndWrite(request: StaticLinkRequest): void {
  const { output, mapPath } = request;
  if (mapPath !== undefined && resolve(mapPath) === resolve(output))
    throw new FileError(`the map '${mapPath}' is also the output`);
  const written = [output, mapPath ?? '-'].flatMap((path) => fileIdentity(path) ?? []);
  const warnings: string[] = [];
  const host: LinkHost = {
    exists: (path) => fileIdentity(path) !== undefined,
    read(path) {
      if (written.includes(fileIdentity(path) ?? '')) throw new FileError(`the output '${path}' is also an input`);
      try {
        return readFileSync(path);
      } catch (error) {
        throw fileError(`read '${path}'`, error);
      }
    },
    warn: (message) => (request.failsOnWarnings ? warnings.push(message) : printError(`stoa: warning: ${message}\n`)),
    findTarget: findLinkTarget,
    openRuntime,
  };
  const { bytes, format, image, removed } = link(request, host);
  failIfAny(warnings.map((message) => ({ message })));
  if (request.printsRemovedSections) {
    printOutput(
      removed.map((section) => (section.size > 0 ? `removing unused section ${section.describe()}\n` : '')).join(''),
    );
  }
  if (mapPath !== undefined) writeOutput(mapPath, [Buffer.from(mapText(image))]);
  writeOutput(output, [bytes]);
  if (format === 'elf' && fileIdentity(output) !== undefined) makeExecutable(output);
  if (request.printsMemoryUsage) printOutput(memoryUsageText(image));
}

function makeExecutable(path: string): void {
  try {
    const { mode } = statSync(path);
    chmodSync(path, mode | ((mode & 0o444) >> 2));
  } catch {
    // Some file systems have no such permission, and firmware does not need it.
  }
}
