import { DebugKind, fieldIndex } from '../../../ir/debug-info.js';
import { NO_METADATA, type MetadataId } from '../../../ir/ids.js';
import { MetadataKind } from '../../../ir/metadata.js';
import type { Module } from '../../../ir/module.js';
import { WHOLE } from './expressions.js';

const MAX_TYPE_DEPTH = 32;
/** Pointers, references and rvalue references, which need not give a size. */
const POINTER_TAGS = [0x0f, 0x10, 0x42];

export class VariableSizes {
  private readonly sizes = new Map<MetadataId, number>();
  private readonly typeField = fieldIndex(DebugKind.LocalVariable, 'type');

  constructor(private readonly module: Module) {}

  /** In bits, or 0 if it is not known. */
  of(variable: MetadataId): number {
    const { metadata } = this.module;
    const type = metadata.payload(variable, this.typeField);
    let size = this.sizes.get(type);
    if (size === undefined) this.sizes.set(type, (size = this.sizeOfType(type)));
    return size;
  }

  private sizeOfType(type: MetadataId): number {
    const { metadata, constants } = this.module;
    for (let depth = 0; depth < MAX_TYPE_DEPTH && type !== NO_METADATA; depth++) {
      const kind = metadata.kind(type);
      if (kind < MetadataKind.FirstSpecialized || fieldIndex(kind, 'size') < 0) return 0;
      const size = metadata.payload(type, fieldIndex(kind, 'size'));
      if (size !== NO_METADATA) {
        const bits =
          metadata.kind(size) === MetadataKind.Constant ? constants.numberValue(metadata.payload(size, 0)) : 0;
        return bits < WHOLE ? bits : 0;
      }
      if (kind !== DebugKind.DerivedType) return 0;
      const isReference = POINTER_TAGS.includes(metadata.payload(type, fieldIndex(kind, 'tag')));
      if (isReference) return this.module.layout.pointerBits();
      type = metadata.payload(type, fieldIndex(kind, 'baseType'));
    }
    return 0;
  }
}
