/** What is known of the flags of GCC and Clang: which take a value, which tool each is for, and which are refused. */
import { UsageError } from '../arguments.js';
import { isProfileFlag } from './profile-flags.js';

export const enum Audience {
  FrontEnd = 1,
  Linker = 2,
  Both = FrontEnd | Linker,
  Nobody = 0,
}

/** Matches a whole word. The alternatives are regular expressions, with blanks between them. */
export function anyOf(alternatives: string): RegExp {
  return new RegExp(`^(?:${alternatives.trim().split(/\s+/).join('|')})$`, 's');
}

/** These take the next word as their value. */
export const TAKES_VALUE = anyOf(`
  -[ABDFILTUelouxz] -M[FJQT] -X(assembler|clang|linker|preprocessor|analyzer) -target -arch -rpath -mllvm
  -i(nclude|nclude-pch|macros|dirafter|prefix|quote|sysroot|system|system-after|withprefix|withprefixbefore|withsysroot)
  -i(vfsoverlay|framework) -cxx-isystem -stdlib\\+\\+-isystem -resource-dir -mthread-model -dependency-(file|dot)
  --?serialize-diagnostics --(sysroot|param|output|language|include|config|std|stdlib|rtlib)`);

/** With one of these nothing is compiled or linked, so Clang can do it all. */
export const ASKS_CLANG = anyOf(`
  -E -MM? -fsyntax-only -### --version -dump(machine|version|fullversion|specs) --?print-.* --help(-hidden)?
  --(preprocess|precompile|analyze) -emit-ast`);

/** Only Clang's driver knows what these mean for a link. It runs the same system linker. */
export const LINKS_THROUGH_CLANG = anyOf(`
  --?stdlib(=libc\\+\\+)? --?(rtlib|unwindlib)(=.*)? --(ld-path|gcc-toolchain|gcc-install-dir|target)=.* -target -rpath
  -fsanitize=.*safe-stack.* -nostdlib\\+\\+ -fopenmp(=.*)? -fuse-ld=(?!(bfd|gold|lld|mold)$).*`);

/** The first row that matches decides. A flag in no row goes to both tools, which refuse it if it is unknown. */
const AUDIENCES: [RegExp, Audience][] = [
  [
    anyOf('-f(no-)?use-linker-plugin -fno-fat-lto-objects -flto-(partition|compression-level)=.* -pipe'),
    Audience.Nobody,
  ],
  // KCFI has no runtime, and GCC as the linker would not know these.
  [anyOf('-f(no-)?sanitize(=kcfi|-kcfi-.*|-cfi-icall-.*)'), Audience.FrontEnd],
  [
    anyOf('-f(no-)?(fast-math|openmp|sanitize.*) -fopenmp=.* -fprofile-(arcs|.*generate.*) -m(32|64|x32)'),
    Audience.Both,
  ],
  [
    anyOf('-undef -emit-.* -(ansi|w|C|CC|H|P|trigraphs) --?pedantic.* --?std(=.*)? -nostd(lib)?inc.*'),
    Audience.FrontEnd,
  ],
  [
    anyOf(`
      -[LTeuz].* -[rs] -(no-?)?pie -shared(-.*)? --?static(-.*)? -rdynamic -symbolic -rpath -no(stdlib.*|defaultlibs)
      -no(startfiles|libc) -fuse-ld=.* --(ld-path|entry)=.* --?(rtlib|unwindlib|specs)(=.*)? --no-undefined`),
    Audience.Linker,
  ],
  [
    anyOf(`
      -[ADFIMOQRUWXdfgim].* -cxx-isystem -stdlib\\+\\+-isystem --?stdlib=libstdc\\+\\+ --?serialize-diagnostics
      --(param|include)(=.*)? -no-canonical-prefixes`),
    Audience.FrontEnd,
  ],
];

export function audienceOf(flag: string): Audience {
  if (isProfileFlag(flag)) return Audience.Nobody;
  return AUDIENCES.find(([pattern]) => pattern.test(flag))?.[1] ?? Audience.Both;
}

/**
 * Features that stoa lacks, with the flags that ask for each and those that take the request back. Most are the work of
 * LLVM's passes or back end and leave no trace in the IR, so that nothing later could refuse them.
 */
const UNSUPPORTED: [feature: string, on: string, off?: string][] = [
  ['Control Flow Guard', '-mguard=(?!none).*', '-mguard=none'],
  ['metadata for sanitizers', '-fexperimental-sanitize-metadata=.*', '-fno-experimental-sanitize-metadata=all'],
  ['sanitizers', '-fsanitize=(?!(,?(safe-stack|kcfi))+$).*', '-fno-sanitize=all'],
  ['coverage', '--?coverage -ftest-coverage -fprofile-arcs -fsanitize-coverage=.*'],
  ['front-end profiles; use -fprofile-generate', '-fprofile-instr-generate(=.*)?', '-fno-profile-instr-generate'],
  [
    'this kind of profile',
    '-f(cs-profile-generate|memory-profile|profile-generate-cold-function-coverage)(=.*)? -ftemporal-profile -fprofile-continuous',
  ],
  ['atomic profile counters', '-fprofile-update=atomic', '-fprofile-update=(single|prefer-atomic)'],
  ['XRay', '-fxray-instrument', '-fno-xray-instrument'],
  ["LLVM's plug-ins", '-fpass-plugin=.*'],
  ['emulated thread-local storage', '-femulated-tls', '-fno-emulated-tls'],
  ['.ctors sections', '-fno-use-init-array', '-fuse-init-array'],
  ['reports of stack usage', '-fstack-usage'],
  ['objects with both IR and code', '-ffat-lto-objects', '-fno-fat-lto-objects'],
  ['16-bit and 32-bit code', '-m(16|32|x32)', '-m64'],
];

/** By the flag that passes them on: options of LLVM and of Clang's front end that leave no request in the IR. */
const HIDDEN_HARDENING = {
  '-mllvm': /^--?(?:.*[-_])?(?:harden\w*|slh|lvi|seses|indirect-branch-tracking|safestack|ptrauth)(?:[-=]|$)/,
  '-Xclang': /^-f(?:sanitize=(?!(?:,?(?:kcfi|safe-stack))+$)|sanitize-coverage|experimental-sanitize-metadata=)/,
};

/** Refuses a protection that is asked for behind the driver's back. */
export function checkPassedOption(flag: keyof typeof HIDDEN_HARDENING, option: string): void {
  if (HIDDEN_HARDENING[flag].test(option))
    throw new UsageError(`'${flag} ${option}': stoa does not support this protection`);
}

/** Says why code cannot be made with these flags, if it cannot. */
export function findRefusal(flags: string[]): string | undefined {
  const candidates = flags.filter((flag) => /^-[-cfm]/.test(flag)).reverse();
  for (const [feature, on, off] of UNSUPPORTED) {
    const either = anyOf(`${on} ${off ?? ''}`);
    const last = candidates.find((flag) => either.test(flag));
    if (last !== undefined && anyOf(on).test(last)) return `'${last}': stoa does not support ${feature}`;
  }
  return undefined;
}
