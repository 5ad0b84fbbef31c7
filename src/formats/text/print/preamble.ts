/** What a module's text has before its first symbol. */
import { NO_STRING, NO_TYPE, type SymbolId, type TypeId } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { COMDAT_SELECTION_SPELLING } from '../../../ir/symbols.js';
import { TypeKind, type Types } from '../../../ir/types.js';
import type { Output } from './output.js';

const NEWLINE = 0x0a;

export function printHeader(out: Output): void {
  const { header, strings } = out.module;
  if (header.sourceFileName !== NO_STRING) out.text('source_filename = ').quoted(header.sourceFileName).text('\n');
  if (header.dataLayout !== NO_STRING) out.text('target datalayout = ').quoted(header.dataLayout).text('\n');
  if (header.triple !== NO_STRING) out.text('target triple = ').quoted(header.triple).text('\n');
  const assembly = strings.bytes(header.assembly);
  if (assembly.length > 0) out.text('\n');
  for (let start = 0; start < assembly.length;) {
    const newline = assembly.indexOf(NEWLINE, start);
    const end = newline < 0 ? assembly.length : newline;
    out.text('module asm ').quotedBytes(assembly, start, end).text('\n');
    start = end + 1;
  }
}

export function printStructDefinitions(out: Output): void {
  const structs = structsInTextOrder(out.module);
  if (structs.length > 0) out.text('\n');
  for (const struct of structs) {
    const body = out.module.types.structBody(struct);
    out.type(struct).text(' = type ');
    (body === NO_TYPE ? out.text('opaque') : out.type(body)).text('\n');
  }
}

/** Those that `users` belong to, in their order. */
export function printComdats(out: Output, users: readonly SymbolId[]): void {
  const symbols = out.module.symbols;
  for (const comdat of new Set(users.map((symbol) => symbols.comdat[symbol]))) {
    if (comdat === 0) continue;
    out.text('\n$').name(symbols.comdatName(comdat));
    out.text(` = comdat ${COMDAT_SELECTION_SPELLING[symbols.comdats.note[comdat]]}\n`);
  }
}

/** The numbered structs, then the named ones as they were first mentioned, each followed by those it contains. */
function structsInTextOrder({ types, strings }: Module): TypeId[] {
  const structs: TypeId[] = [];
  const isSeen = new Uint8Array(types.records.count);
  for (let root = 1; root < isSeen.length; root++) {
    if (isSeen[root] || types.kind(root) !== TypeKind.NamedStruct) continue;
    isSeen[root] = 1;
    const pending = [root];
    for (let type = pending.pop(); type !== undefined; type = pending.pop()) {
      if (types.kind(type) === TypeKind.NamedStruct) structs.push(type);
      for (let index = containedTypeCount(types, type) - 1; index >= 0; index--) {
        const member = types.member(type, index);
        if (!isSeen[member]) pending.push(member);
        isSeen[member] = 1;
      }
    }
  }
  const numberOf = (struct: TypeId): number => Number(strings.text(types.name(struct)));
  const numbered = structs.filter((struct) => types.isNumbered(struct));
  numbered.sort((left, right) => numberOf(left) - numberOf(right));
  return numbered.concat(structs.filter((struct) => !types.isNumbered(struct)));
}

function containedTypeCount(types: Types, type: TypeId): number {
  return types.isStruct(type) ? types.fieldCount(type) : types.kind(type) === TypeKind.Array ? 1 : 0;
}
