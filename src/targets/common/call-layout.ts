import { IntList } from '../../arena/int-list.js';
import type { AttributeSetId, TypeId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import type { CallingConvention } from '../../ir/signatures.js';
import type { TypeParts } from '../../isel/type-parts.js';

/** The places of one call's results and arguments. A place is a register, or `~offset` into the stack arguments. */
export abstract class CommonLayout {
  /** One for each part, unless `returnsInMemory`. */
  readonly results = new IntList();
  /** One for each part of each argument added. */
  readonly arguments = new IntList();
  /** Whether the result has too many parts for registers, and goes through a hidden pointer. */
  returnsInMemory = false;
  stackSize = 0;

  constructor(
    protected readonly module: Module,
    protected readonly parts: TypeParts,
  ) {}

  /** Refuses a convention that the target lacks. It comes before `begin`. */
  abstract choose(convention: CallingConvention, isVariadic: boolean, isDefinition: boolean): void;

  /** Forgets the last call, and places the result. */
  abstract begin(result: TypeId): void;

  /** An argument `isNamed` if it has a parameter. */
  abstract addArgument(type: TypeId, attributes: AttributeSetId, isNamed: boolean): void;

  /** The type as which a part lies among the stack arguments. */
  storedType(type: TypeId, index: number): TypeId {
    return this.parts.type(type, index);
  }
}
