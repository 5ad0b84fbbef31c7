/**
 * The linked module has one data layout. Another is harmless unless it moves something, as that of LLVM 17 and earlier
 * does to a struct that holds an `i128`.
 */
import { DataLayout } from '../ir/data-layout.js';
import { InputError } from '../ir/errors.js';
import type { TypeId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { typeText } from '../ir/type-text.js';
import { Fact, TypeFacts } from '../ir/verifier/type-facts.js';
import type { LinkInput } from './link-resolution.js';

/** Throws if a type of the input would be laid out otherwise in the linked module. */
export function checkLayout({ name, module }: LinkInput, linked: Module): void {
  const { types, layout } = module;
  const text = linked.strings.text(linked.header.dataLayout);
  if (module.strings.text(module.header.dataLayout) === text) return;
  const other = new DataLayout(types, text);
  const facts = new TypeFacts(module);
  const movesField = (type: TypeId) =>
    Array.from({ length: types.fieldCount(type) }).some(
      (_, index) => layout.fieldOffset(type, index) !== other.fieldOffset(type, index),
    );
  for (let type = 1; type < types.records.count; type++) {
    if (!facts.has(type, Fact.Sized)) continue;
    if (layout.size(type) !== other.size(type) || (types.isStruct(type) && movesField(type)))
      throw new InputError(
        `the data layout of ${name} lays out ${typeText(module, type)} unlike that of the first module`,
      );
  }
}
