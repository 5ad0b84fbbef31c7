/** Assembles a file of assembly text, as a module that holds nothing else, or disassembles a list of bytes. */
import { InputError } from '../ir/errors.js';
import { Module } from '../ir/module.js';
import { disassembleByteList } from '../mc/byte-list.js';
import { UnitWriter } from '../mc/output.js';
import { Parser } from '../mc/parser.js';
import { standardSection } from '../mc/section-directives.js';
import type { Encoding } from '../mc/syntax.js';
import type { ObjectFormat } from '../object/format.js';
import { Fragment } from '../object/fragment.js';
import { writeObject } from '../object/write-object.js';
import { findDumpTarget, refuseFeatures } from '../targets/dump-targets.js';
import { findAssemblerSyntax, findTarget } from '../targets/index.js';
import { architectureOf } from '../targets/thumb/processors.js';
import { captureFailure, diagnose } from './diagnostics.js';
import type { Diagnostic } from './failure.js';
import { writeOutput } from './files.js';
import { displayName } from './source.js';
import { Stage } from './timer.js';
import { readAll } from './whole-module.js';

export interface AssembleOptions {
  triple: string;
  /** Each is a name after its sign. */
  features?: readonly string[];
  /** Rather than a listing. */
  writesObject: boolean;
  showsEncoding: boolean;
}

export function assembleFile(path: string, output: string, options: AssembleOptions): Diagnostic | undefined {
  const module = new Module();
  return convertFile(path, output, module, (text) => assemble(text, module, options));
}

export function disassembleFile(
  path: string,
  output: string,
  { triple, features = [] }: AssembleOptions,
  isIntel: boolean,
): Diagnostic | undefined {
  return convertFile(path, output, undefined, (text) => {
    const { disassembler } = findDumpTarget(formatFor(triple, features).machine, [
      ...architectureOf(triple),
      ...features,
    ]);
    return [Buffer.from(disassembleByteList(text, disassembler, { isIntel }))];
  });
}

function formatFor(triple: string, features: readonly string[]): ObjectFormat {
  if (!triple.includes('m.main')) refuseFeatures(features);
  return findTarget(triple).objectFormat;
}

function convertFile(
  path: string,
  output: string,
  module: Module | undefined,
  convert: (text: string) => Uint8Array[],
): Diagnostic | undefined {
  let text = '';
  try {
    text = decode(readAll(path));
    writeOutput(output, convert(text));
    return undefined;
  } catch (error) {
    const failure = captureFailure(error, { stage: Stage.Emit, module }, Boolean(process.env.STOA_BACKTRACE));
    if (failure.offset < 0) return diagnose(failure, displayName(path));
    const offset = Buffer.byteLength(text.slice(0, failure.offset));
    return diagnose({ ...failure, offset }, displayName(path), Buffer.from(text), false);
  }
}

function decode(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.from(bytes));
  } catch {
    throw new InputError('this is not text in UTF-8');
  }
}

export function assemble(
  text: string,
  module: Module,
  { triple, features = [], writesObject, showsEncoding }: AssembleOptions,
): Uint8Array[] {
  const context = { module, format: formatFor(triple, features), syntax: findAssemblerSyntax(triple, features) };
  const parser = new Parser(context, standardSection('.text'));
  let listing = '';
  if (!writesObject) {
    const { hasAtComments, hasHashImmediates } = context.syntax.dialect;
    const comment = hasAtComments ? '@' : hasHashImmediates ? '//' : '#';
    parser.listener = (statement, encodings) => {
      const bytes = showsEncoding ? encodings.flatMap(spellBytes) : [];
      listing +=
        bytes.length > 0 ? `${statement.padEnd(32)} ${comment} encoding: [${bytes.join(',')}]\n` : `${statement}\n`;
    };
  }
  parser.parse(text);
  context.syntax.finishFile?.(parser);
  const fragment = new Fragment();
  new UnitWriter(context, parser.unit, fragment).writeWhole();
  if (!writesObject) return [Buffer.from(listing)];
  return writeObject(module, context.format, [fragment.take()], { functionSections: false, dataSections: false });
}

/** The bytes of each fixup are shown as a letter. */
function spellBytes({ bytes, fixups }: Encoding): string[] {
  const words = Array.from(bytes, (byte) => `0x${byte.toString(16).padStart(2, '0')}`);
  fixups.forEach(({ offset, size }, index) => words.fill(String.fromCharCode(65 + index), offset, offset + size));
  return words;
}
