import { TupleMap } from '../../arena/tuple-map.js';
import { ATTRIBUTE_PLACES, ATTRIBUTE_SPELLING, Attribute, AttributePlace } from '../attribute-kinds.js';
import { AttributeSlot, type Attributes } from '../attributes.js';
import { NO_TYPE, type AttributeListId, type AttributeSetId, type TypeId } from '../ids.js';
import { Type } from '../types.js';
import { fail } from './faults.js';
import { Fact, type TypeFacts } from './type-facts.js';

/** The attributes that say a value is in memory, and give its type. */
const IN_MEMORY = [
  Attribute.ByValue,
  Attribute.StructReturn,
  Attribute.InAlloca,
  Attribute.Preallocated,
  Attribute.ByReference,
];

/** Until LLVM 16, functions had these in place of `memory`. */
const OLD_MEMORY = [Attribute.ReadNone, Attribute.ReadOnly, Attribute.WriteOnly];

const TYPES_ALLOWED = new Map<Attribute, Fact>();
for (const [facts, kinds] of [
  [Fact.Integer, [Attribute.ZeroExtend, Attribute.SignExtend, Attribute.AllocAlign]],
  [Fact.Integers, [Attribute.Range]],
  [Fact.Pointers, [Attribute.Align]],
  [Fact.Pointer, IN_MEMORY],
  [Fact.Pointer, [Attribute.NoAlias, Attribute.NonNull, Attribute.Captures, Attribute.Nest, Attribute.SwiftError]],
  [Fact.Pointer, [Attribute.ReadNone, Attribute.ReadOnly, Attribute.Writable, Attribute.Initializes]],
  [Fact.Pointer, [Attribute.Dereferenceable, Attribute.DereferenceableOrNull, Attribute.ElementType]],
  [Fact.Pointer, [Attribute.AllocPointer, Attribute.DeadOnUnwind, Attribute.DeadOnReturn]],
] as const) {
  for (const kind of kinds) TYPES_ALLOWED.set(kind, facts);
}

/** A set may have only one of each group. */
const EXCLUSIVE = [
  [...IN_MEMORY, Attribute.Nest],
  [
    Attribute.InRegister,
    Attribute.ByValue,
    Attribute.InAlloca,
    Attribute.Preallocated,
    Attribute.ByReference,
    Attribute.Nest,
  ],
  [Attribute.ZeroExtend, Attribute.SignExtend, Attribute.NoExtend],
  [Attribute.ReadNone, Attribute.ReadOnly, Attribute.WriteOnly],
  [Attribute.Writable, Attribute.ReadNone, Attribute.ReadOnly],
  [Attribute.InAlloca, Attribute.ReadOnly],
  [Attribute.StructReturn, Attribute.Returned],
  [Attribute.NoInline, Attribute.AlwaysInline],
  [Attribute.OptimizeNone, Attribute.OptimizeForSize],
  [Attribute.OptimizeNone, Attribute.MinSize],
  [Attribute.OptimizeNone, Attribute.OptimizeForDebugging],
];

/** Those that only one parameter of a function may have, as a mask. */
const SINGULAR =
  (1 << Attribute.StructReturn) |
  (1 << Attribute.Nest) |
  (1 << Attribute.Returned) |
  (1 << Attribute.InAlloca) |
  (1 << Attribute.SwiftSelf) |
  (1 << Attribute.SwiftAsync) |
  (1 << Attribute.SwiftError);

const FRAME_POINTERS = ['none', 'reserved', 'non-leaf', 'non-leaf-no-reserve', 'all'];

const MAX_ALIGNMENT = 2 ** 32;
const NO_ARGUMENT = 0xffffffff;

/** Checks which attributes go where, and on which types. It remembers the combinations that passed. */
export class AttributeChecker {
  private readonly attributes: Attributes;
  private readonly passedSets = new TupleMap();

  constructor(private readonly facts: TypeFacts) {
    this.attributes = facts.module.attributes;
  }

  /** The attributes of a function or call, except those of variadic arguments. */
  checkList(list: AttributeListId, functionType: TypeId): void {
    const { attributes, facts } = this;
    const types = facts.types;
    const parameterCount = types.parameterCount(functionType);
    const slotsUsed = attributes.slotCount(list) - AttributeSlot.FirstParameter;
    this.checkSet(attributes.ofFunction(list), AttributePlace.Function, functionType);
    this.checkSet(attributes.ofResult(list), AttributePlace.Result, types.result(functionType));
    let taken = 0;
    for (let index = 0; index < parameterCount && index < slotsUsed; index++) {
      const set = attributes.ofParameter(list, index);
      this.checkSet(set, AttributePlace.Parameter, types.parameter(functionType, index));
      const singular = attributes.mask(set) & SINGULAR;
      if (singular !== 0) this.checkSingular(set, singular & taken, functionType, index);
      taken |= singular;
    }
  }

  /** `type` is that of the value, or for `AttributePlace.Function` that of the function. */
  checkSet(set: AttributeSetId, place: AttributePlace, type: TypeId): void {
    if (set === 0) return;
    // Most functions share their attributes with many of other types, and only one attribute depends on the type.
    const isGeneral = place === AttributePlace.Function && this.passedSets.get(set, place, NO_TYPE) !== 0;
    if (isGeneral || this.passedSets.get(set, place, type) !== 0) return;
    const attributes = this.attributes;
    for (let index = attributes.size(set) - 1; index >= 0; index--) this.checkAttribute(set, index, place, type);
    if (attributes.size(set) > 1) this.checkExclusions(set);
    if (attributes.has(set, Attribute.OptimizeNone) && !attributes.has(set, Attribute.NoInline)) {
      fail("'optnone' needs 'noinline'");
    }
    if (place === AttributePlace.Function) this.checkFramePointer(set);
    const ignoresType = place === AttributePlace.Function && !attributes.has(set, Attribute.AllocSize);
    this.passedSets.set(set, place, ignoresType ? NO_TYPE : type, 1);
  }

  private checkAttribute(set: AttributeSetId, index: number, place: AttributePlace, type: TypeId): void {
    const { attributes, facts } = this;
    const kind = attributes.kindAt(set, index);
    if (kind === Attribute.String || (place === AttributePlace.Function && OLD_MEMORY.includes(kind))) return;
    if ((ATTRIBUTE_PLACES[kind] & place) === 0) {
      const noun =
        place === AttributePlace.Function ? 'function' : place === AttributePlace.Result ? 'result' : 'parameter';
      fail(`${quoted(kind)} does not apply to a ${noun}`);
    }
    if (place === AttributePlace.Function) {
      if (kind === Attribute.AllocSize) this.checkAllocationSize(set, index, type);
      else if (kind === Attribute.VscaleRange)
        checkVscaleRange(attributes.secondAt(set, index) >>> 0, attributes.firstAt(set, index) >>> 0);
      return;
    }
    const allowed = TYPES_ALLOWED.get(kind);
    if (allowed !== undefined && !facts.has(type, allowed)) facts.refuse(type, allowed, `a value with ${quoted(kind)}`);
    if (IN_MEMORY.includes(kind)) {
      facts.require(attributes.firstAt(set, index), Fact.Sized, `what ${quoted(kind)} points to`);
      if (kind !== Attribute.StructReturn && facts.module.layout.size(attributes.firstAt(set, index)) >= 2 ** 32) {
        fail(`what ${quoted(kind)} points to must be smaller than 4 GiB`);
      }
    } else if (kind === Attribute.Align || kind === Attribute.AlignStack) {
      const alignment = attributes.integer(set, kind);
      if (alignment > MAX_ALIGNMENT || !Number.isInteger(Math.log2(alignment))) {
        fail('an alignment must be a power of two, and at most 2^32');
      }
    } else if (kind === Attribute.Range) {
      const bound = facts.module.constants.type(attributes.firstAt(set, index));
      facts.requireType(bound, facts.types.scalar(type), "the bounds of 'range'");
    } else if (
      kind === Attribute.NoFpClass ? !facts.isMadeOfFloats(type) : kind === Attribute.NoUndef && type === Type.Void
    ) {
      fail(`${quoted(kind)} does not apply to ${facts.text(type)}`);
    }
  }

  private checkFramePointer(set: AttributeSetId): void {
    const value = this.attributes.string(set, 'frame-pointer');
    if (value === undefined || FRAME_POINTERS.includes(this.facts.module.strings.text(value))) return;
    fail(`"frame-pointer" must be one of ${FRAME_POINTERS.join(', ')}`);
  }

  private checkExclusions(set: AttributeSetId): void {
    for (const group of EXCLUSIVE) {
      let found = 0;
      for (const kind of group) {
        if (!this.attributes.has(set, kind)) continue;
        if (found !== 0) fail(`${quoted(found)} and ${quoted(kind)} cannot be combined`);
        found = kind;
      }
    }
  }

  private checkSingular(set: AttributeSetId, repeated: number, functionType: TypeId, index: number): void {
    const { attributes, facts } = this;
    const types = facts.types;
    const result = types.result(functionType);
    if (repeated !== 0) fail(`only one parameter may have ${quoted(31 - Math.clz32(repeated))}`);
    if (attributes.has(set, Attribute.StructReturn) && index > 1)
      fail("'sret' must be on the first or second parameter");
    if (attributes.has(set, Attribute.InAlloca) && index !== types.parameterCount(functionType) - 1) {
      fail("'inalloca' must be on the last parameter");
    }
    const type = types.parameter(functionType, index);
    if (attributes.has(set, Attribute.Returned) && !(types.isVector(type) && types.isVector(result))) {
      facts.requireType(type, result, "a 'returned' parameter");
    }
  }

  /** The payload holds the position of the size in its high word, and that of the count, if any, in its low. */
  private checkAllocationSize(set: AttributeSetId, index: number, functionType: TypeId): void {
    const { attributes, facts } = this;
    for (const position of [attributes.secondAt(set, index) >>> 0, attributes.firstAt(set, index) >>> 0]) {
      if (position === NO_ARGUMENT) continue;
      if (position >= facts.types.parameterCount(functionType))
        fail(`'allocsize' names parameter ${position}, which does not exist`);
      facts.require(facts.types.parameter(functionType, position), Fact.Integer, "a parameter named by 'allocsize'");
    }
  }
}

/** A maximum of zero means that there is none. */
function checkVscaleRange(minimum: number, maximum: number): void {
  if (![minimum, maximum || minimum].every((bound) => Number.isInteger(Math.log2(bound)))) {
    fail("the bounds of 'vscale_range' must be powers of two");
  }
  if (maximum !== 0 && minimum > maximum) fail("the minimum of 'vscale_range' cannot exceed its maximum");
}

function quoted(kind: Attribute): string {
  return `'${ATTRIBUTE_SPELLING[kind]}'`;
}
