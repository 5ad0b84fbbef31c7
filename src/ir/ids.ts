/** The kinds of id in the IR. In each, 0 means "none". */
import type { Id } from '../arena/columns.js';

export { NO_STRING, type StringId } from '../arena/string-table.js';

/** A row of a function body: an argument, a constant or an instruction. */
export type Value = Id<'value'>;
export type Block = Id<'block'>;
export type TypeId = Id<'type'>;
export type ConstantId = Id<'constant'>;
export type SymbolId = Id<'symbol'>;
export type MetadataId = Id<'metadata'>;
/** The metadata attached to one instruction or symbol. */
export type AttachmentsId = Id<'attachments'>;
/** The attributes of one function, result or parameter. */
export type AttributeSetId = Id<'attribute set'>;
/** The attribute sets of a function or call, its result and its parameters. */
export type AttributeListId = Id<'attribute list'>;
/** All that a call says besides its operands: function type, attributes, convention and bundle tags. */
export type SignatureId = Id<'signature'>;

export const NO_VALUE: Value = 0;
export const NO_BLOCK: Block = 0;
export const NO_TYPE: TypeId = 0;
export const NO_CONSTANT: ConstantId = 0;
export const NO_SYMBOL: SymbolId = 0;
export const NO_METADATA: MetadataId = 0;
