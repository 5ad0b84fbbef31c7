/** Turns what a stage threw into `file:line:column: error: message`, with the line and a caret. */
import { SharedTableFullError } from '../arena/interner.js';
import { printBody } from '../formats/text/printer.js';
import type { Body } from '../ir/body.js';
import { InputError, NO_OFFSET, UnsupportedError } from '../ir/errors.js';
import { NO_BLOCK, NO_SYMBOL, NO_VALUE, type SymbolId, type Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolKind } from '../ir/symbols.js';
import { describeInternalError, FailureKind, type Diagnostic, type Failure } from './failure.js';
import { FileError } from './files.js';
import { describeMistakenFile } from './mistaken-files.js';
import { STAGE_NAMES, type Stage } from './timer.js';

/** What the thread was working on, as far as there is such a thing. */
export interface Whereabouts {
  stage: Stage;
  pass?: string;
  module?: Module;
  symbol?: SymbolId;
  body?: Body;
}

const NEWLINE = 10;

/** Of a very long line, this many bytes are shown on either side of the caret. */
const CONTEXT_BYTES = 160;

export function captureFailure(error: unknown, where: Whereabouts, withBacktrace: boolean): Failure {
  if (error instanceof FileError) return { kind: FailureKind.File, message: error.message, offset: NO_OFFSET };
  if (error instanceof SharedTableFullError) {
    return { kind: FailureKind.TableFull, message: error.message, offset: NO_OFFSET };
  }
  const { module, body } = where;
  const symbol = (error instanceof InputError && error.symbol) || (where.symbol ?? NO_SYMBOL);
  const isKnown = module !== undefined && symbol !== NO_SYMBOL;
  const subject = isKnown ? `in ${describeSymbol(module, symbol)}: ` : '';
  // Columns hold offsets plus one, so that an unknown place comes out as NO_OFFSET.
  let offset = isKnown ? module.symbols.sourceOffset[symbol] - 1 : NO_OFFSET;
  if (!(error instanceof InputError)) {
    const culprit = where.pass === undefined ? `stage '${STAGE_NAMES[where.stage]}'` : `pass '${where.pass}'`;
    // The verifier's complaint about what a pass made is the cause of an internal error.
    const invalid = error instanceof Error && error.cause instanceof InputError ? error.cause.value : NO_VALUE;
    const quotation = invalid !== NO_VALUE && body !== undefined ? quoteInstruction(body, invalid) : '';
    const message = `${subject}${culprit}: ${describeInternalError(error, withBacktrace)}${quotation}`;
    return { kind: FailureKind.Internal, message, offset };
  }
  if (error.offset !== NO_OFFSET) offset = error.offset;
  else if (error.value !== NO_VALUE && body?.symbol === symbol && body.sourceOffset[error.value] > 0) {
    offset = body.sourceOffset[error.value] - 1;
  }
  const isQuoted = offset === NO_OFFSET && error.value !== NO_VALUE && body?.symbol === symbol;
  const message = error.message + (isQuoted ? quoteInstruction(body, error.value) : '');
  if (error instanceof UnsupportedError) {
    return { kind: FailureKind.Unsupported, message: subject + message, offset };
  }
  return { kind: FailureKind.BadInput, message: (offset === NO_OFFSET ? subject : '') + message, offset };
}

/** Stands in for the source line in a format that has none. Empty if the body is too malformed to print. */
function quoteInstruction(body: Body, instruction: Value): string {
  try {
    // Labels are not indented; debug records and the further lines of an instruction are indented more.
    const lines = printBody(body).match(/^ {2}[^ \]].*/gm) ?? [];
    let index = 0;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value], index++) {
        if (value === instruction) return `\n${lines[index].slice(0, 2 * CONTEXT_BYTES)}`;
      }
    }
  } catch {
    // The error being reported matters more than its quotation.
  }
  return '';
}

function describeSymbol({ symbols }: Module, symbol: SymbolId): string {
  return (symbols.kind[symbol] === SymbolKind.Function ? 'function ' : '') + symbols.displayName(symbol);
}

export function diagnose(failure: Failure, fileName: string, source?: Uint8Array, expectsIr = true): Diagnostic {
  const { kind } = failure;
  const mistake = source && expectsIr ? describeMistakenFile(source) : undefined;
  if (mistake !== undefined) return { kind, text: `${fileName}: error: ${mistake}\n` };
  const [first, ...notes] = failure.message.split('\n');
  const headline = `${kind === FailureKind.Internal ? 'internal error' : 'error'}: ${printable(first)}\n`;
  const trailer = notes.map((note) => `${printable(note)}\n`).join('');
  if (source === undefined || failure.offset === NO_OFFSET) return { kind, text: `${fileName}: ${headline}${trailer}` };

  const offset = Math.min(failure.offset, source.length);
  let line = 1;
  let lineStart = 0;
  for (let index = 0; index < offset; index++) {
    if (source[index] !== NEWLINE) continue;
    line++;
    lineStart = index + 1;
  }
  const place = `${fileName}:${line}:${offset - lineStart + 1}`;
  return { kind, text: `${place}: ${headline}${quoteLine(source, lineStart, offset)}${trailer}` };
}

function quoteLine(source: Uint8Array, lineStart: number, offset: number): string {
  const newline = source.indexOf(NEWLINE, offset);
  const lineEnd = newline < 0 ? source.length : newline;
  const start = Math.max(lineStart, offset - CONTEXT_BYTES);
  const end = Math.min(lineEnd, offset + CONTEXT_BYTES);
  const decode = (from: number, to: number) => new TextDecoder().decode(source.slice(from, to));
  const before = (start > lineStart ? '...' : '') + printable(decode(start, offset));
  const after = printable(decode(offset, end).replace(/\r$/, '')) + (end < lineEnd ? '...' : '');
  return `${before}${after}\n${before.replace(/[^\t]/gu, ' ')}^\n`;
}

/** Control characters in the input must not reach the terminal. */
function printable(text: string): string {
  return text.replace(/(?!\t)\p{Cc}/gu, '?');
}
