/** Reads a compiler's command line, and sorts its words between the front end, stoa and the linker. */
import { extname } from 'node:path';
import { UsageError } from '../arguments.js';
import { remarksPattern } from '../pass-options.js';
import { anyOf, ASKS_CLANG, Audience, audienceOf, checkPassedOption, TAKES_VALUE } from './flags.js';

/** Of several, the latest in this list wins. */
export const enum Goal {
  Link,
  Object,
  Assembly,
  ClangAlone,
}

export const enum SourceKind {
  /** C, C++ and whatever else Clang turns into IR. */
  Program,
  Header,
  Ir,
  Assembly,
  AssemblyWithMacros,
}

export interface Source {
  path: string;
  kind: SourceKind;
  /** As given by `-x`. */
  language?: string;
}

/** A part of the link, where order matters: a source, a flag for the system's `cc`, or a word for the linker itself. */
export type LinkPart = { source: Source } | { flag: string[] } | { word: string };

export interface Invocation {
  words: string[];
  isCxx: boolean;
  goal: Goal;
  output?: string;
  sources: Source[];
  /** Every flag, without any value that is a word of its own. */
  flags: string[];
  frontEndWords: string[];
  linkParts: LinkPart[];
  /** What follows `-O`, as stoa's optimizer spells it. */
  level?: string;
  triple?: string;
  /** For the assembler. Each is a name after its sign. */
  features?: string[];
  usesLto: boolean;
  threadLimit?: number;
  /** The pattern of `-Rpass`. */
  remarks?: string;
  emitsIr: boolean;
  savesTemporaries: boolean;
  /** `-ftime-trace`, with the path if one was given. */
  trace?: { path?: string };
  /** Whether to write a dependency file, and where if that was given. */
  dependencies: { isWanted: boolean; path?: string };
}

const KINDS: [kind: SourceKind, extensions: RegExp, languages: RegExp][] = [
  [SourceKind.Header, anyOf('h H hh hpp hxx'), anyOf('.*-header')],
  [SourceKind.Ir, anyOf('ll bc stoa'), anyOf('ir')],
  [SourceKind.Assembly, anyOf('s'), anyOf('assembler')],
  [SourceKind.AssemblyWithMacros, anyOf('S sx'), anyOf('assembler-with-cpp')],
  [SourceKind.Program, anyOf('c i C cc CC cp cpp CPP cxx CXX c\\+\\+ ii cppm ccm cxxm pcm m mi mm M mii'), anyOf('.*')],
];

/** Flags whose value may follow without a blank, and the long names of some. */
const JOINED = /^(?:(-[oxlL]|-MF)(.+)|(--output|--language|--target)=(.*))$/s;
const SYNONYMS = new Map([
  ['--output', '-o'],
  ['--language', '-x'],
  ['--target', '-target'],
  ['--compile', '-c'],
  ['--assemble', '-S'],
  ['--shared', '-shared'],
  ['--static', '-static'],
  ['--verbose', '-v'],
]);

export function readInvocation(words: string[], isCxx: boolean): Invocation {
  const invocation: Invocation = {
    words,
    isCxx,
    goal: Goal.Link,
    sources: [],
    flags: [],
    frontEndWords: [],
    linkParts: [],
    usesLto: false,
    emitsIr: false,
    savesTemporaries: false,
    dependencies: { isWanted: false },
  };
  let language: string | undefined;
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    if (word === '-' || !word.startsWith('-')) {
      if (word !== '') addInput(invocation, word, language);
      continue;
    }
    const joined = JOINED.exec(word);
    const spelled = joined?.[1] ?? joined?.[3] ?? word;
    const flag = SYNONYMS.get(spelled) ?? spelled;
    let value = joined?.[2] ?? joined?.[4];
    if (value === undefined && TAKES_VALUE.test(flag)) {
      if (++index === words.length) throw new UsageError(`'${word}' needs a value`);
      value = words[index];
    }
    invocation.flags.push(flag);
    if (flag === '-x') language = value === 'none' ? undefined : value;
    else if (value === undefined) addFlag(invocation, flag);
    else addFlagWithValue(invocation, flag, value);
  }
  settleGoal(invocation);
  return invocation;
}

/** Whether the last of `-fNAME` and `-fno-NAME` is the former. */
export function isSwitchedOn({ flags }: Invocation, name: string): boolean {
  return flags.lastIndexOf(`-f${name}`) > flags.lastIndexOf(`-fno-${name}`);
}

export function lastFlag({ flags }: Invocation, pattern: RegExp): string | undefined {
  return flags.filter((flag) => pattern.test(flag)).at(-1);
}

export function threadCount(flag: string, text: string): number | undefined {
  if (/^(0|all|auto|jobserver)$/.test(text)) return undefined;
  if (!/^\d+$/.test(text)) throw new UsageError(`'${flag}' needs a number of threads, not '${text}'`);
  return Number(text);
}

function addInput({ sources, linkParts }: Invocation, path: string, language: string | undefined): void {
  const extension = path === '-' ? 'c' : extname(path).slice(1);
  const row = KINDS.find(([, extensions, languages]) =>
    language ? languages.test(language) : extensions.test(extension),
  );
  if (row === undefined) {
    linkParts.push({ word: path });
    return;
  }
  const source = { path, kind: row[0], language };
  sources.push(source);
  linkParts.push({ source });
}

function addFlagWithValue(invocation: Invocation, flag: string, value: string): void {
  if (flag === '-o') invocation.output = value;
  else if (flag === '-MF') invocation.dependencies.path = value;
  else if (flag === '-Xlinker') invocation.linkParts.push({ word: value });
  else if (flag === '-l') invocation.linkParts.push({ word: `-l${value}` });
  else passOn(invocation, [flag, value]);
  if (flag === '-mllvm' || flag === '-Xclang') checkPassedOption(flag, value);
  if (flag === '-target') invocation.triple = value;
}

function addFlag(invocation: Invocation, flag: string): void {
  const [name, value] = flag.split(/=(.*)/s) as [string, string?];
  const dependencies = /^(?:-Wp,(-MM?D),([^,]+)|(-MM?D))$/.exec(flag);
  if (flag === '-c') invocation.goal = Math.max(invocation.goal, Goal.Object);
  else if (flag === '-S') invocation.goal = Math.max(invocation.goal, Goal.Assembly);
  else if (ASKS_CLANG.test(flag)) invocation.goal = Goal.ClangAlone;
  else if (flag === '-emit-llvm') invocation.emitsIr = true;
  else if (flag.startsWith('-Wl,'))
    invocation.linkParts.push(
      ...flag
        .split(',')
        .slice(1)
        .filter(Boolean)
        .map((word) => ({ word })),
    );
  else if (name === '-flto' || flag === '-fno-lto') {
    invocation.usesLto = name === '-flto';
    if (value !== undefined && value !== 'thin' && value !== 'full') invocation.threadLimit = threadCount(name, value);
  } else if (name === '-flto-jobs') invocation.threadLimit = threadCount(name, value ?? '');
  else if (/^--?save-temps$/.test(name)) invocation.savesTemporaries = true;
  else if (name === '-Rpass') invocation.remarks = remarksPattern(name, value ?? '.');
  else if (name === '-ftime-trace') invocation.trace = { path: value };
  else if (dependencies !== null) {
    invocation.dependencies = { isWanted: true, path: dependencies[2] ?? invocation.dependencies.path };
    passOn(invocation, [dependencies[1] ?? dependencies[3]]);
  } else {
    if (flag.startsWith('-O')) invocation.level = levelOf(flag);
    passOn(invocation, [flag]);
  }
}

function levelOf(flag: string): string {
  const level = flag.slice(2);
  if (/^[0-3sz]$/.test(level)) return level;
  if (level === '' || level === 'g') return '1';
  if (/^(fast|\d+)$/.test(level)) return '3';
  throw new UsageError(`'${flag}' is not an optimization level`);
}

function passOn({ frontEndWords, linkParts }: Invocation, flag: string[]): void {
  const audience = audienceOf(flag[0]);
  if (audience & Audience.FrontEnd) frontEndWords.push(...flag);
  if (audience & Audience.Linker) linkParts.push({ flag });
}

function settleGoal(invocation: Invocation): void {
  const { goal, sources, linkParts, flags } = invocation;
  if (goal === Goal.ClangAlone) return;
  const hasLinkerWords = linkParts.some((part) => 'word' in part);
  if (sources.length === 0 && !hasLinkerWords) {
    if (!flags.includes('-v')) throw new UsageError('no input files');
    invocation.goal = Goal.ClangAlone;
  } else if (sources.length > 0 && sources.every(({ kind }) => kind === SourceKind.Header)) {
    if (goal !== Goal.Link || !hasLinkerWords) invocation.goal = Goal.ClangAlone;
  } else if (goal === Goal.Link) {
    if (invocation.emitsIr) throw new UsageError('-emit-llvm needs -c or -S');
  } else if (sources.length > 1 && invocation.output !== undefined) {
    throw new UsageError('with -c or -S, -o takes one source');
  }
}
