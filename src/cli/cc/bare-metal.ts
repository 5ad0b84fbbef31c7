/** What differs for a target without an operating system, whose programs stoa links by itself. */
import { join } from 'node:path';
import { FileError } from '../../driver/files.js';
import { InputError } from '../../ir/errors.js';
import { anyOf } from './flags.js';
import type { Invocation } from './invocation.js';
import type { LinkItem } from './link-line.js';

/** Flags of the compiler that the linker has too. */
const FOR_LINKER = anyOf('-[LTelsuz].* --(entry=.*|no-undefined)');
/** They mean nothing to the linker itself. */
const FOR_DRIVER = anyOf(`
  -target -static(-lib.*)? -no-?pie -no(stdlib.*|defaultlibs|startfiles|libc) -[fm].* -v -pthread --sysroot(=.*)?`);

export function isBareMetal({ triple = '' }: Invocation): boolean {
  return /-(none|elf|eabi|eabihf)$/.test(triple) && !/linux|bsd/.test(triple);
}

/** Settles the triple and the assembler's features. */
export async function refineTarget(invocation: Invocation): Promise<void> {
  const { refineTriple } = await import('../../targets/thumb/compiler-flags.js');
  try {
    Object.assign(invocation, refineTriple(invocation.triple ?? '', invocation.flags));
  } catch (error) {
    throw error instanceof InputError ? new FileError(error.message) : error;
  }
}

/** Adds the start-up file and the libraries that the flags leave in. */
export function withRuntime({ flags, isCxx }: Invocation, items: LinkItem[]): LinkItem[] {
  const unless = (pattern: string, ...names: string[]) =>
    flags.some((flag) => anyOf(`-nostdlib ${pattern}`).test(flag))
      ? []
      : names.map((value) => ({ words: [`-l${value}`], option: 'library', value }));
  const root = items.findLast(({ option }) => option === 'sysroot')?.value;
  const folders = root === undefined ? [] : [join(root, 'lib')];
  return [
    ...unless('-nostartfiles', ':crt0.o'),
    ...items,
    ...folders.map((value) => ({ words: ['-L', value], option: 'library-path', value })),
    ...(isCxx ? unless('-nodefaultlibs -nostdlib\\+\\+', 'stdc++', 'm') : []),
    ...unless('-nodefaultlibs -nolibc', 'c'),
    ...unless('-nodefaultlibs', 'gcc'),
  ];
}

/** The words that say the same to `stoa ld`. */
export function linkerWords({ words }: LinkItem): string[] {
  const [first] = words;
  if (first === '-Xlinker') return words.filter((_, index) => index % 2 === 1);
  if (first.startsWith('-Wl,')) return first.split(',').slice(1);
  if (FOR_DRIVER.test(first) && !first.startsWith('-fuse-ld')) return [];
  if (!first.startsWith('-') || (FOR_LINKER.test(first) && !/^-(shared|specs|static|std|sym)/.test(first)))
    return words;
  throw new FileError(`'${first}': stoa does not support this flag in a link for bare metal`);
}
