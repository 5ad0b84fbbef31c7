/** Sorts the files of a link into modules of IR and native files. Of a module it reads only the first bytes. */
import { dirname, resolve } from 'node:path';
import { separateModules } from '../../formats/bitcode/several-modules.js';
import { InputError } from '../../ir/errors.js';
import { readNativeFile } from '../../lto/thin/natives.js';
import type { NativeFile } from '../../lto/thin/program.js';
import { isArchive, readArchive } from '../../object/archive.js';
import { BITCODE, FLAT, signatureOf, sizeAsText } from '../density.js';
import { FailureKind, type Diagnostic } from '../failure.js';
import { FileError } from '../files.js';
import { displayName, findSource, readRange, readWhole, type Source } from '../source.js';
import type { LinkFile } from './request.js';

/** Where any thread finds a module. */
export interface Unit extends Pick<Source, 'path' | 'size' | 'weight' | 'contents'> {
  /** For messages. */
  name: string;
  /** In the file, which may be an archive. */
  offset: number;
  /** Whether it is a later module of the same bitcode file as the unit before it. */
  continuesFile?: boolean;
}

export interface LinkInput {
  content: Unit | NativeFile;
  /** The index of the file that it came from. */
  file: number;
  isLazy: boolean;
  /** The `fileIdentity` of that file. */
  identity: string | undefined;
}

const ELF = /^\x7fELF/;
/** Archives also hold members that no linker reads, such as Rust's metadata. */
const TEXT_IR = /^\s*(;|source_filename|target |define |declare |module asm|[@%$!])/;
/** How GNU ar names, in a thin archive, a member of an ordinary one. */
const NESTED_MEMBER = /^\/\d+:\d+/;
const EXAMINED_BYTES = 256;

export function isUnit(content: Unit | NativeFile): content is Unit {
  return 'offset' in content;
}

/** Adds to `diagnostics` what cannot be read. */
export function findInputs(files: LinkFile[], diagnostics: Diagnostic[]): LinkInput[] {
  return files.flatMap(({ path, isWhole }, file): LinkInput[] => {
    try {
      const source = findSource(path);
      const name = displayName(path);
      const { identity } = source;
      if (isArchive(source.start))
        return membersOf(source).map((content) => ({ content, file, identity, isLazy: !isWhole }));
      const isNative = ELF.test(signatureOf(source.start));
      const contents = isNative
        ? [readNativeFile(name, readWhole(source))]
        : modulesOf(unitOf(source, name), source.start);
      return contents.map((content) => ({ content, file, identity, isLazy: false }));
    } catch (error) {
      if (!(error instanceof FileError || error instanceof InputError)) throw error;
      diagnostics.push({ kind: FailureKind.File, text: `${displayName(path)}: error: ${error.message}\n` });
      return [];
    }
  });
}

/** `buffer` must have room for it. */
export function readUnit({ path, offset, size, contents }: Unit, buffer: Uint8Array): Uint8Array {
  if (contents === undefined) readRange(path, buffer, 0, size, offset);
  else buffer.set(contents.subarray(offset, offset + size));
  return buffer.subarray(0, size);
}

function unitOf({ path, size, weight, contents }: Source, name: string): Unit {
  return { path, size, weight, contents, name, offset: 0 };
}

/** `known` are its first bytes, or all. */
function modulesOf(unit: Unit, known: Uint8Array): Unit[] {
  if (!BITCODE.test(signatureOf(known))) return [unit];
  const read = (offset: number, size: number) =>
    offset + size <= known.length
      ? known.subarray(offset, offset + size)
      : readUnit({ ...unit, offset: unit.offset + offset, size }, new Uint8Array(size));
  const files = separateModules(unit.size, read);
  if (files === undefined) return [unit];
  return files.map((contents, index) => {
    const size = contents.length;
    return { ...unit, contents, offset: 0, size, weight: sizeAsText(contents, size), continuesFile: index > 0 };
  });
}

function membersOf(archive: Source): (Unit | NativeFile)[] {
  const whole = readWhole(archive);
  return readArchive(whole).flatMap((member): (Unit | NativeFile)[] => {
    const name = `${displayName(archive.path)}(${member.name})`;
    if (member.bytes === undefined && NESTED_MEMBER.test(member.name))
      throw new InputError('a thin archive that holds another archive is not supported');
    try {
      const outside = member.bytes === undefined ? findSource(resolve(dirname(archive.path), member.name)) : undefined;
      const bytes = member.bytes ?? readWhole(outside!);
      const start = signatureOf(bytes);
      if (ELF.test(start)) return [readNativeFile(name, bytes)];
      const opening = String.fromCharCode(...bytes.subarray(0, EXAMINED_BYTES));
      if (!FLAT.test(start) && !BITCODE.test(start) && !TEXT_IR.test(opening) && !member.name.endsWith('.ll'))
        return [];
      if (outside !== undefined) return modulesOf(unitOf(outside, name), bytes);
      const offset = bytes.byteOffset - whole.byteOffset;
      const weight = sizeAsText(bytes, bytes.length);
      return modulesOf({ ...unitOf(archive, name), offset, size: bytes.length, weight }, bytes);
    } catch (error) {
      if (error instanceof FileError || error instanceof InputError)
        error.message = `in ${member.name}: ${error.message}`;
      throw error;
    }
  });
}
