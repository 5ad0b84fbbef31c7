import { ATTRIBUTE_PAYLOAD, ATTRIBUTE_SPELLING, Attribute, AttributePayload } from '../../../ir/attribute-kinds.js';
import { NO_STRING, type AttributeSetId, type ConstantId } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { quotedText, typeText } from '../../../ir/type-text.js';
import {
  ALLOCATION_KINDS,
  FLOAT_CLASSES,
  NO_ALLOCATION_COUNT,
  UNWIND_TABLE_KINDS,
  capturesText,
  memoryText,
  wordsOfBits,
} from '../spellings.js';
import { Numbering } from './numbering.js';
import type { Output } from './output.js';

/** The order in which LLVM lists the attributes of a set. String attributes come last. */
const ORDER = `allocalign allocptr alwaysinline builtin cold convergent coro_only_destroy_when_complete coro_elide_safe
  dead_on_return dead_on_unwind disable_sanitizer_instrumentation fn_ret_thunk_extern hot hybrid_patchable immarg inreg
  inlinehint jumptable minsize mustprogress naked nest noalias nobuiltin nocallback nocf_check nocreateundeforpoison
  nodivergencesource noduplicate noext nofree noimplicitfloat noinline nomerge noprofile norecurse noredzone noreturn
  nosanitize_bounds nosanitize_coverage nosync noundef nounwind nonlazybind nonnull null_pointer_is_valid optforfuzzing
  optdebug optsize optnone presplitcoroutine readnone readonly returned returns_twice signext safestack
  sanitize_address sanitize_alloc_token sanitize_hwaddress sanitize_memtag sanitize_memory
  sanitize_numerical_stability sanitize_realtime sanitize_realtime_blocking sanitize_thread sanitize_type
  shadowcallstack skipprofile speculatable speculative_load_hardening ssp sspreq sspstrong strictfp swiftasync
  swifterror swiftself willreturn writable writeonly zeroext byref byval elementtype inalloca preallocated sret align
  allockind allocsize captures dereferenceable dereferenceable_or_null memory nofpclass alignstack uwtable vscale_range
  range initializes`;

export class AttributePrinter {
  private readonly module: Module;
  private readonly groups = new Numbering();
  private readonly texts = new Map<AttributeSetId, string>();
  private readonly order = ORDER.split(/\s+/);

  /** Without groups, the attributes of functions are written out in place. */
  constructor(
    private readonly out: Output,
    private readonly usesGroups: boolean,
  ) {
    this.module = out.module;
  }

  /** Each attribute, after a space. */
  inPlace(set: AttributeSetId): void {
    if (set === 0) return;
    let text = this.texts.get(set);
    if (text === undefined) this.texts.set(set, (text = ` ${this.words(set, false).join(' ')}`));
    this.out.text(text);
  }

  /** Gives a set its group's number ahead of its first use. */
  reserveGroup(set: AttributeSetId): void {
    if (set !== 0) this.groups.numberOf(set);
  }

  /** ` #0`, unless the set is empty. */
  groupReference(set: AttributeSetId): void {
    if (!this.usesGroups) this.inPlace(set);
    else if (set !== 0) this.out.text(' #').number(this.groups.numberOf(set));
  }

  /** The comment above a function. */
  summary(set: AttributeSetId): void {
    if (!this.usesGroups) return;
    const words = this.words(set, false).filter((word) => !word.startsWith('"'));
    if (words.length > 0) this.out.text(`; Function Attrs: ${words.join(' ')}\n`);
  }

  groupDefinitions(): void {
    const order = this.groups.order;
    if (order.length > 0) this.out.text('\n');
    for (let group = 0; group < order.length; group++) {
      this.out.text(`attributes #${group} = { ${this.words(order.at(group), true).join(' ')} }\n`);
    }
  }

  private words(set: AttributeSetId, isInGroup: boolean): string[] {
    const attributes = this.module.attributes;
    const rank = (index: number): number =>
      this.order.indexOf(ATTRIBUTE_SPELLING[attributes.kindAt(set, index)]) + 1 || this.order.length + 1;
    return Array.from({ length: attributes.size(set) }, (_, index) => ({ index, rank: rank(index) }))
      .sort((left, right) => left.rank - right.rank)
      .map(({ index }) => {
        const kind = attributes.kindAt(set, index);
        return this.word(kind, attributes.firstAt(set, index), attributes.secondAt(set, index), isInGroup);
      });
  }

  private word(kind: Attribute, first: number, second: number, isInGroup: boolean): string {
    const module = this.module;
    const constants = module.constants;
    const spelling = ATTRIBUTE_SPELLING[kind];
    switch (ATTRIBUTE_PAYLOAD[kind]) {
      case AttributePayload.Integer:
        return spelling + integerArgument(kind, first, second, isInGroup);
      case AttributePayload.Type:
        return `${spelling}(${typeText(module, first)})`;
      case AttributePayload.Range:
        return `${spelling}(${typeText(module, constants.type(first))} ${this.bounds(first, second)})`;
      case AttributePayload.RangeList: {
        const ranges = [];
        for (let index = 0; index < module.types.elementCount(constants.type(first)); index += 2) {
          ranges.push(`(${this.bounds(constants.member(first, index), constants.member(first, index + 1))})`);
        }
        return `${spelling}(${ranges.join(', ')})`;
      }
      case AttributePayload.Strings:
        return quotedText(module, first) + (second === NO_STRING ? '' : `=${quotedText(module, second)}`);
      default:
        return spelling;
    }
  }

  private bounds(lower: ConstantId, upper: ConstantId): string {
    return `${this.module.constants.bigValue(lower)}, ${this.module.constants.bigValue(upper)}`;
  }
}

function integerArgument(kind: Attribute, low: number, high: number, isInGroup: boolean): string {
  const value = (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
  switch (kind) {
    case Attribute.Align:
      return isInGroup ? `=${value}` : ` ${value}`;
    case Attribute.AlignStack:
      return isInGroup ? `=${value}` : `(${value})`;
    case Attribute.AllocKind:
      return `("${wordsOfBits(ALLOCATION_KINDS, low).join(',')}")`;
    case Attribute.AllocSize:
      return low === NO_ALLOCATION_COUNT ? `(${high >>> 0})` : `(${high >>> 0},${low >>> 0})`;
    case Attribute.Captures:
      return `(${capturesText(low)})`;
    case Attribute.Memory:
      return `(${memoryText(low)})`;
    case Attribute.NoFpClass:
      return `(${wordsOfBits(FLOAT_CLASSES, low).join(' ')})`;
    case Attribute.UnwindTable:
      return low === UNWIND_TABLE_KINDS.sync ? '(sync)' : '';
    case Attribute.VscaleRange:
      return `(${high >>> 0},${low >>> 0})`;
    default:
      return `(${value})`;
  }
}
