/** Turns a link with IR in it into one of native files alone, by link-time optimization. */
import { basename, join } from 'node:path';
import { createFolder, FileError, writeOutput } from '../../driver/files.js';
import { runLink } from '../../driver/lto/link.js';
import { Exports, type LinkRequest } from '../../driver/lto/request.js';
import { InputError } from '../../ir/errors.js';
import { writeArchive } from '../../object/archive-writer.js';
import { ExitStatus } from '../command.js';
import { isBareMetal } from './bare-metal.js';
import { anyOf } from './flags.js';
import { lastFlag, type Invocation, type Source } from './invocation.js';
import type { FoundFile, LinkFiles } from './link-files.js';
import { fileItem, type LinkItem, type LinkLine } from './link-line.js';
import { compileOptions } from './options.js';
import { report } from './reports.js';

const EXPORTS_VISIBLE = anyOf(
  'shared export-dynamic(-symbol(-list)?)? dynamic-list(-.*)? version-script undefined-glob',
);
const NAMES_A_SYMBOL = anyOf('entry undefined require-defined init fini');

export interface Link {
  invocation: Invocation;
  line: LinkLine;
  found: LinkFiles;
  products: Map<Source, string>;
  output: string;
  folder: string;
}

/** Resolves to the items of the native link, or to the status of a failure. */
export async function optimizeAtLinkTime(link: Link): Promise<LinkItem[] | ExitStatus> {
  const { invocation, line, found } = link;
  // They may use what the IR defines, as the C library uses a program's own `malloc`.
  for (const value of defaultLibraries(invocation)) found.add({ words: [], option: 'library', value });
  const request = makeRequest(link);
  const { objects, diagnostics } = await runLink(request);
  if (diagnostics.length > 0) return report(diagnostics, link.products);

  const replacements = new Map<LinkItem, LinkItem[]>(found.repeats.map(({ item }) => [item, []]));
  found.files.forEach((file, index) => {
    if (!file.hasIr) return;
    const paths = objects.filter((object) => object.file === index).map(({ path }) => path);
    if (file.nativeMembers?.length) paths.push(writeNativeMembers(file, join(link.folder, `native-${index}`)));
    replacements.set(file.item, paths.map(fileItem));
  });
  // Inlining moves references from one object to another, perhaps past the library that meets them. In one group,
  // order does not matter to GNU ld, just as it did not to the choice of IR members.
  return [
    { words: ['-Wl,--start-group'] },
    ...line.items.flatMap((item) =>
      /^(start|end)-group$/.test(item.option ?? '') ? [] : (replacements.get(item) ?? item),
    ),
    { words: ['-Wl,--end-group'] },
  ];
}

function defaultLibraries({ flags, isCxx }: Invocation): string[] {
  if (flags.some((flag) => /^-(nostdlib|nodefaultlibs|r)$/.test(flag))) return [];
  const runtime = flags.some((flag) => flag.endsWith('stdlib=libc++')) ? 'c++' : 'stdc++';
  return isCxx ? [runtime, 'm', 'c'] : ['c'];
}

function makeRequest({ invocation, line: { items, settings }, found, output, folder }: Link): LinkRequest {
  const has = (pattern: RegExp) => items.some(({ option = '' }) => pattern.test(option));
  const names = items.flatMap(namesOf);
  // The start-up files are not among the inputs, so what they use is named here.
  if (!has(/^(shared|relocatable)$/))
    names.push('main', isBareMetal(invocation) || has(/^no(stdlib|startfiles)$/) ? '_start' : '__libc_start_main');
  const trace = settings.trace ?? invocation.trace;
  const savesTemporaries = settings.savesTemporaries ?? invocation.savesTemporaries;
  const options = compileOptions(invocation, settings.level ?? invocation.level ?? '2');
  options.optimizer.remarks = settings.remarks ?? invocation.remarks;
  // As with lld, so that `--gc-sections` and linker scripts work whatever flags the sources were compiled with.
  options.functionSections = lastFlag(invocation, /function-sections$/) !== '-fno-function-sections';
  options.dataSections = lastFlag(invocation, /data-sections$/) !== '-fno-data-sections';
  return {
    files: found.files.map(({ path, isWhole }) => ({ path, isWhole })),
    outputFolder: savesTemporaries ? `${output}.temps` : join(folder, 'lto'),
    exportedNames: [...names, ...found.scriptNames],
    redirectedNames: items.flatMap(({ option, value = '' }) =>
      option === 'wrap' || option === 'defsym' ? value.split('=')[0].trim() : [],
    ),
    exports: has(/^relocatable$/) ? Exports.All : has(EXPORTS_VISIBLE) ? Exports.Visible : Exports.Named,
    hasWholeProgramVisibility: settings.hasWholeProgramVisibility,
    options,
    threadLimit: settings.threadLimit ?? invocation.threadLimit,
    cache:
      settings.cacheFolder === undefined ? undefined : { folder: settings.cacheFolder, mostBytes: settings.cacheBytes },
    tracePath: trace && (trace.path ?? `${output}.time-trace`),
    savesTemporaries,
  };
}

/** The symbols that an option makes the linker look for. */
function namesOf({ option = '', value }: LinkItem): string[] {
  if (value === undefined) return [];
  if (option === 'wrap') return [value, `__wrap_${value}`, `__real_${value}`];
  if (option === 'defsym') return value.match(/(?<![\w.$])[A-Za-z_.$][\w.$]*/g) ?? [];
  return NAMES_A_SYMBOL.test(option) ? [value] : [];
}

/** The copy has the archive's own name, which linker scripts and `--exclude-libs` may use. */
function writeNativeMembers({ path, nativeMembers = [] }: FoundFile, folder: string): string {
  const copy = join(folder, basename(path));
  createFolder(folder);
  try {
    writeOutput(copy, writeArchive(nativeMembers));
  } catch (error) {
    throw error instanceof InputError ? new FileError(`'${path}': ${error.message}`) : error;
  }
  return copy;
}
