/** `stoa ld`, which reads its words as GNU ld and lld do. */
import { printOutput } from '../driver/files.js';
import { linkStatically, type StaticLinkRequest } from '../driver/static-link.js';
import { parseNumber } from '../object/link/script/expression-parser.js';
import { UsageError } from './arguments.js';
import { anyOf } from './cc/flags.js';
import { expandResponseFiles } from './cc/response-files.js';
import { ExitStatus, twoColumns, type RawCommand } from './command.js';

interface Line extends StaticLinkRequest {
  isWhole: boolean;
  showsVersion?: boolean;
}

/** The spellings of a flag, and the name of its value if it takes one. A flag without help is not listed. */
type Flag = [spellings: string, value: string, help: string, take: (line: Line, value: string) => unknown];

const FLAGS: Flag[] = [
  ['-o --output', 'FILE', 'Write to FILE instead of a.out', (line, path) => (line.output = path)],
  ['-T --script', 'FILE', 'Read a linker script', (line, name) => line.inputs.push({ kind: 'script', name })],
  [
    '-l --library',
    'NAME',
    'Link libNAME.a, or with :NAME that very file',
    ({ inputs, isWhole }, name) => inputs.push({ kind: 'library', name, isWhole }),
  ],
  [
    '-L --library-path',
    'FOLDER',
    'Look there for libraries and scripts',
    (line, path) => line.searchFolders.push(path),
  ],
  ['--whole-archive', '', 'Take all members, up to --no-whole-archive', (line) => (line.isWhole = true)],
  ['--no-whole-archive', '', '', (line) => (line.isWhole = false)],
  ['-nostdlib', '', "Leave out stoa's helper routines and _start for AIE2", (line) => (line.omitsRuntime = true)],
  ['-e --entry', 'SYMBOL', 'Start there', (line, name) => (line.entry = name)],
  ['-u --undefined', 'SYMBOL', 'Look for it in archives, and keep it', (line, name) => line.undefinedNames.push(name)],
  ['--require-defined', 'SYMBOL', 'The same, and fail without it', (line, name) => line.requiredNames.push(name)],
  ['--defsym', 'SYMBOL=VALUE', 'Define a symbol', (line, text) => line.inputs.push({ kind: 'definition', text })],
  ['--wrap', 'SYMBOL', 'Send its uses to __wrap_SYMBOL', (line, name) => line.wrappedNames.push(name)],
  ['--section-start', 'NAME=HEX', 'Put an output section at that address', setSectionStart],
  [
    '-Ttext',
    'HEX',
    'The same for .text; also -Tdata and -Tbss',
    (line, value) => setSectionStart(line, `.text=${value}`),
  ],
  ['-Tdata', 'HEX', '', (line, value) => setSectionStart(line, `.data=${value}`)],
  ['-Tbss', 'HEX', '', (line, value) => setSectionStart(line, `.bss=${value}`)],
  ['--gc-sections', '', 'Remove unused sections', (line) => (line.collectsGarbage = true)],
  ['--no-gc-sections', '', '', (line) => (line.collectsGarbage = false)],
  ['--print-gc-sections', '', 'List them', (line) => (line.printsRemovedSections = true)],
  ['-S --strip-debug', '', 'Leave out debug sections', (line) => (line.strips ??= 'debug')],
  ['-s --strip-all', '', 'Leave out symbols too', (line) => (line.strips = 'all')],
  ['--oformat', 'FORMAT', "Write 'binary' or 'ihex' instead of ELF", setFormat],
  ['-Map', 'FILE', 'Write a map; -M prints it', (line, path) => (line.mapPath = path)],
  ['-M --print-map', '', '', (line) => (line.mapPath = '-')],
  ['--print-memory-usage', '', 'Show how full each region is', (line) => (line.printsMemoryUsage = true)],
  ['--allow-multiple-definition', '', 'Let the first definition win', (line) => (line.allowsDuplicates = true)],
  ['--fatal-warnings', '', 'Fail on a warning', (line) => (line.failsOnWarnings = true)],
  ['--no-fatal-warnings', '', '', (line) => (line.failsOnWarnings = false)],
  ['-n --nmagic -N --omagic', '', '', (line) => (line.pageSize = 1n)],
  ['-m', 'EMULATION', '', (line, name) => line.targetNames.push(name)],
  ['-z', 'KEYWORD', '', takeKeyword],
  ['-v -V --version', '', '', (line) => (line.showsVersion = true)],
];

/** They ask for what is done anyway, or matter only to dynamic linking. */
const WITHOUT_EFFECT = anyOf(`
  -[()X] -EL -O\\d --?(start|end)-group --?(B?static|dn|non_shared|no-pie|no-undefined|discard-locals)
  --?(no-)?as-needed --?no-(warn-(rwx-segments|execstack)|dynamic-linker|eh-frame-hdr|demangle|relax)
  --?build-id=none --?target1-abs --?target2=rel`);

export const command: RawCommand = {
  usage: '[flags] FILE...',
  description: `Links ELF objects and archives for bare metal, with the flags of ld.\n\n${twoColumns(
    FLAGS.filter(([, , help]) => help).map(([spellings, value, help]) => [
      `${spellings.replace(' ', ', ')} ${value}`,
      help,
    ]),
  ).trimEnd()}`,
  examples: [
    ['stoa ld -T board.ld start.o main.o -o firmware.elf', 'Link by a script'],
    ['stoa ld -T board.ld *.o --gc-sections --oformat=ihex -o firmware.hex', 'Make a file to flash'],
  ],
  run: (words) => Promise.resolve(runLinker(expandResponseFiles(words))),
};

export function runLinker(words: string[]): ExitStatus {
  const line = readLine(words);
  // Build tools look for these words to learn which flags a linker takes.
  if (line.showsVersion) printOutput('stoa ld (compatible with GNU linkers)\n');
  if (line.showsVersion && (line.inputs.length === 0 || words.includes('--version'))) return ExitStatus.Done;
  if (line.inputs.length === 0) throw new UsageError('no input files');
  return linkStatically(line) ? ExitStatus.Done : ExitStatus.BadInput;
}

function readLine(words: string[]): Line {
  const line: Line = {
    output: 'a.out',
    inputs: [],
    searchFolders: [],
    undefinedNames: [],
    requiredNames: [],
    wrappedNames: [],
    sectionStarts: new Map(),
    targetNames: [],
    isWhole: false,
  };
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    if (!word.startsWith('-')) line.inputs.push({ kind: 'file', name: word, isWhole: line.isWhole });
    else if (!WITHOUT_EFFECT.test(word)) {
      const [[, valueName, , take], joined] = findFlag(word);
      const value = valueName === '' ? '' : (joined ?? words.at(++index));
      if (value === undefined) throw new UsageError(`'${word}' needs a value`);
      take(line, value);
    }
  }
  return line;
}

/** Long flags of ld that, with one dash, would otherwise read as a letter with its value joined to it. */
const OTHER_LONG_FLAGS = /^-(T(text|rodata|ldata)-segment|(export|emit|eh-frame|error|enable|exclude|unresolved)-)/;

/** A long flag may have one dash or two, and a letter may have its value joined to it. */
function findFlag(word: string): [Flag, string | undefined] {
  const named = (name: string) => FLAGS.find(([spellings]) => spellings.split(/ ?(?<!\w)--?/).includes(name));
  const [name, value] = word.replace(/^--?/, '').split(/=(.*)/s) as [string, string?];
  const whole = name === '' ? undefined : named(name);
  if (whole && (value === undefined || (whole[1] !== '' && name.length > 1))) return [whole, value];
  const letter = /^-\w./.test(word) && !OTHER_LONG_FLAGS.test(word) ? named(word[1]) : undefined;
  if (letter && letter[1] !== '') return [letter, word.slice(2)];
  throw new UsageError(`the linker flag '${word}' is not supported`);
}

function setSectionStart(line: Line, text: string): void {
  const match = /^(.+)=(?:0x)?([\da-f]{1,16})$/i.exec(text);
  if (match === null) throw new UsageError(`'${text}' is not a section and a hexadecimal address`);
  line.sectionStarts.set(match[1], BigInt(`0x${match[2]}`));
}

function setFormat(line: Line, name: string): void {
  line.format = name === 'binary' || name === 'ihex' ? name : 'elf';
  if (line.format === 'elf' && name !== 'elf') line.targetNames.push(name);
}

function takeKeyword(line: Line, keyword: string): void {
  const [name, value = ''] = keyword.split('=');
  if (name === 'max-page-size') {
    const size = parseNumber(value);
    if (!size || (size & (size - 1n)) !== 0n || size > 1n << 30n) throw new UsageError(`'${value}' is not a page size`);
    line.pageSize = size;
  } else if (keyword === 'muldefs') line.allowsDuplicates = true;
  else if (!/^(noexecstack|defs|now|norelro|text|nostart-stop-gc)$/.test(keyword))
    throw new UsageError(`the linker flag '-z ${keyword}' is not supported`);
}
