/** Reads the words that are meant for the linker: which name files, and which steer link-time optimization. */
import { UsageError } from '../arguments.js';
import { remarksPattern } from '../pass-options.js';
import { anyOf, checkPassedOption } from './flags.js';
import { threadCount, type Invocation, type Source } from './invocation.js';
import { expandResponseFiles } from './response-files.js';
import { isModule } from './translate.js';

export interface LinkItem {
  /** The words that say it to the system's `cc`. */
  words: string[];
  /** An option of the linker, without dashes. A flag of `cc` that stands for one has its name. */
  option?: string;
  value?: string;
  /** A file to link. */
  path?: string;
  /** Whether the file is known to be IR. Text shows it only by its name. */
  isIr?: boolean;
}

/** What lld's and gold's options for link-time optimization ask. The system linker sees none of them. */
export interface LtoSettings {
  level?: string;
  threadLimit?: number;
  cacheFolder?: string;
  cacheBytes?: number;
  hasWholeProgramVisibility?: boolean;
  remarks?: string;
  savesTemporaries?: boolean;
  trace?: { path?: string };
}

export interface LinkLine {
  items: LinkItem[];
  settings: LtoSettings;
}

/** Options of GNU ld and lld that take the next word, unless `=` gives them a value. */
const TAKES_VALUE = anyOf(`
  [AFGILOPRTYabcefhlmouyz] entry undefined(-glob)? require-defined wrap defsym init fini script dT default-script format
  library(-path)? output rpath(-link)? soname Map dynamic-(linker|list) version-script export-dynamic-symbol(-list)?
  just-symbols retain-symbols-file exclude-libs trace-symbol auxiliary filter audit depaudit oformat out-implib sysroot
  T(bss|data|text|text-segment|rodata-segment) section-start image-base hash-style sort-section dependency-file
  (symbol|call-graph)-ordering-file unresolved-symbols orphan-handling compress-debug-sections error-limit reproduce
  keep-unique plugin(-opt)? mllvm thinlto-(cache-dir|cache-policy|jobs) time-trace-(file|granularity)`);

const SHORT_NAMES = new Map([
  ['b', 'format'],
  ['e', 'entry'],
  ['E', 'export-dynamic'],
  ['rdynamic', 'export-dynamic'],
  ['l', 'library'],
  ['L', 'library-path'],
  ['r', 'relocatable'],
  ['i', 'relocatable'],
  ['Ur', 'relocatable'],
  ['T', 'script'],
  ['dT', 'script'],
  ['default-script', 'script'],
  ['u', 'undefined'],
  ['Bshareable', 'shared'],
  ['(', 'start-group'],
  [')', 'end-group'],
]);

/** Long options that, with one dash, could be taken for `-e` or `-u` with a value joined to it. */
const LONG_OPTION = anyOf('(eh-frame|emit|enable|end|error|exclude|execute|export|unresolved|use|lto)-.* unique Ur');

/** They tune LLVM, which does not run. */
const IGNORED = anyOf('plugin mllvm (thin)?lto-.* (no-)?fat-lto-objects time-trace-granularity');

export function readLinkLine(invocation: Invocation, products: Map<Source, string>): LinkLine {
  const line: LinkLine = { items: [], settings: {} };
  // The value of an option may come in a later `-Wl,` than the option, so each run of words is read together.
  let run: string[] = [];
  const endRun = () => {
    readLinkerWords(expandResponseFiles(run), line);
    run = [];
  };
  for (const part of invocation.linkParts) {
    if ('word' in part) {
      run.push(part.word);
      continue;
    }
    endRun();
    if ('flag' in part) {
      const { option, value = part.flag.at(1) } = splitOption(part.flag[0]);
      line.items.push({ words: part.flag, option: SHORT_NAMES.get(option) ?? option, value });
    } else {
      const path = products.get(part.source);
      if (path !== undefined) line.items.push({ ...fileItem(path), isIr: invocation.usesLto && isModule(part) });
    }
  }
  endRun();
  return line;
}

/** With any other name, `cc` might take the file for a source. */
export function fileItem(path: string): LinkItem {
  return { words: /^[^-@].*\.(o|a|so)$/s.test(path) ? [path] : ['-Xlinker', path], path };
}

function readLinkerWords(words: string[], { items, settings }: LinkLine): void {
  for (let index = 0; index < words.length; index++) {
    const start = index;
    if (!words[index].startsWith('-')) {
      items.push(fileItem(words[index]));
      continue;
    }
    const split = splitOption(words[index]);
    const value = split.value ?? (TAKES_VALUE.test(split.option) ? words.at(++index) : undefined);
    const option = SHORT_NAMES.get(split.option) ?? split.option;
    if (takeSetting(option, value ?? '', settings)) continue;
    const spelling = words.slice(start, index + 1).flatMap((word) => ['-Xlinker', word]);
    items.push({ words: option === 'library' && value ? [`-l${value}`] : spelling, option, value });
  }
}

function splitOption(word: string): { option: string; value?: string } {
  const [option, value] = word.replace(/^--?/, '').split(/=(.*)/s) as [string, string?];
  const isLong = word.startsWith('--') || (option.length > 1 && (TAKES_VALUE.test(option) || LONG_OPTION.test(option)));
  return !isLong && /^-[LTelu]./.test(word) ? { option: word[1], value: word.slice(2) } : { option, value };
}

/** Says whether the option is about link-time optimization. */
function takeSetting(option: string, value: string, settings: LtoSettings): boolean {
  if (option === 'mllvm' || option === 'plugin-opt') checkPassedOption('-mllvm', value);
  if ((option === 'mllvm' || option === 'plugin-opt') && /^--?pass-remarks=/.test(value)) {
    settings.remarks = remarksPattern('-pass-remarks', value.slice(value.indexOf('=') + 1));
  } else if (option === 'plugin-opt') {
    const [name, rest = ''] = value.split(/=(.*)/s);
    for (const prefix of ['', 'lto-', 'thinlto-']) takeSetting(prefix + name, rest, settings);
  } else if (option.startsWith('lto-O')) {
    settings.level = option.slice('lto-O'.length);
    if (!/^[0-3sz]$/.test(settings.level)) throw new UsageError(`'--${option}' is not an optimization level`);
  } else if (option === 'thinlto-jobs') settings.threadLimit = threadCount('--thinlto-jobs', value);
  else if (option === 'thinlto-cache-dir') settings.cacheFolder = value || undefined;
  else if (option === 'thinlto-cache-policy') settings.cacheBytes = cacheBytesOf(value);
  else if (/^(no-)?lto-whole-program-visibility$/.test(option)) settings.hasWholeProgramVisibility = option[0] !== 'n';
  else if (option === 'save-temps') settings.savesTemporaries = true;
  else if (option === 'time-trace' || option === 'time-trace-file')
    settings.trace = { path: value || settings.trace?.path };
  else return IGNORED.test(option);
  return true;
}

function cacheBytesOf(policy: string): number | undefined {
  const size = /(?:^|:)cache_size_bytes=(\d+)([kmg]?)(?::|$)/i.exec(policy);
  if (size === null) return undefined;
  return Number(size[1]) * 1024 ** ['', 'k', 'm', 'g'].indexOf(size[2].toLowerCase()) || undefined;
}
