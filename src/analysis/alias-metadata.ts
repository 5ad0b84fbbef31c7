/**
 * What `!tbaa`, `!alias.scope` and `!noalias` say about two accesses. Nothing has checked the shape of these nodes,
 * so whatever is not understood means that the accesses may alias.
 */
import { TupleMap } from '../arena/tuple-map.js';
import { ConstantKind } from '../ir/constants.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type AttachmentsId, type MetadataId } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { MetadataKind } from '../ir/metadata.js';
import { Op } from '../ir/opcodes.js';
import type { Analyses } from './analyses.js';

/** The operands of an access tag. */
const enum Tag {
  BaseType,
  AccessType,
  Offset,
}

const enum Verdict {
  Unknown,
  MayAlias,
  Distinct,
  /** Only scopes tell them apart. */
  DistinctByScope,
}

/** It ends the cycles that malformed types may form. */
const MAX_TYPE_DEPTH = 64;
/** Deep inlining makes long lists, and comparing two takes the product of their lengths. */
const MAX_SCOPES = 32;

export class AliasMetadata {
  /** By a pair of attachment lists, the lower first. */
  private readonly verdicts = new TupleMap();
  /** The scopes that the function in hand declares outside its entry block, and so perhaps many times. */
  private readonly repeatedScopes = new Set<MetadataId>();
  private hasFoundRepeatedScopes = false;

  constructor(private readonly analyses: Analyses) {}

  reset(): void {
    this.hasFoundRepeatedScopes = false;
  }

  /** Neither list may be empty. */
  areDistinct(first: AttachmentsId, second: AttachmentsId, isInSameIteration: boolean): boolean {
    const low = first < second ? first : second;
    const high = first ^ second ^ low;
    const verdict: Verdict = this.verdicts.get(low, high, 0) || this.judge(low, high);
    if (verdict !== Verdict.DistinctByScope) return verdict === Verdict.Distinct;
    if (isInSameIteration) return true;
    if (!this.hasFoundRepeatedScopes) this.findRepeatedScopes();
    return this.repeatedScopes.size === 0 || this.excludes(first, second, true) || this.excludes(second, first, true);
  }

  /** Whether the access is to memory that never changes. */
  isInvariant(list: AttachmentsId): boolean {
    const { module, attachmentNames } = this.analyses;
    return module.metadata.findAttachment(list, attachmentNames.invariantLoad) !== NO_METADATA;
  }

  private judge(first: AttachmentsId, second: AttachmentsId): Verdict {
    const { module, attachmentNames } = this.analyses;
    const firstTag = module.metadata.findAttachment(first, attachmentNames.tbaa);
    const secondTag = module.metadata.findAttachment(second, attachmentNames.tbaa);
    let verdict = Verdict.MayAlias;
    if (this.haveDistinctTypes(firstTag, secondTag)) verdict = Verdict.Distinct;
    else if (this.excludes(first, second, false) || this.excludes(second, first, false)) {
      verdict = Verdict.DistinctByScope;
    }
    this.verdicts.set(first, second, 0, verdict);
    return verdict;
  }

  // Types. A type is a name, then a type and an offset for each field; a scalar has its parent as its one field.

  private haveDistinctTypes(first: MetadataId, second: MetadataId): boolean {
    if (first === second || !this.isTag(first) || !this.isTag(second)) return false;
    const common = this.commonAncestor(this.operand(first, Tag.AccessType), this.operand(second, Tag.AccessType));
    if (common === NO_METADATA) return false;
    return (
      (this.compareAsPart(first, second, common) || this.compareAsPart(second, first, common)) !== Verdict.MayAlias
    );
  }

  private isTag(tag: MetadataId): boolean {
    return (
      this.isType(this.operand(tag, Tag.BaseType)) &&
      this.isType(this.operand(tag, Tag.AccessType)) &&
      this.number(tag, Tag.Offset) >= 0
    );
  }

  private isType(node: MetadataId): boolean {
    const name = this.operand(node, 0);
    return name !== NO_METADATA && this.analyses.module.metadata.kind(name) === MetadataKind.String;
  }

  /** Names are compared, since equal nodes need not have been merged. */
  private commonAncestor(first: MetadataId, second: MetadataId): MetadataId {
    for (let depth = 0; depth < MAX_TYPE_DEPTH && this.isType(first); depth++, first = this.operand(first, 1)) {
      for (let other = second, steps = 0; steps < MAX_TYPE_DEPTH && this.isType(other); steps++) {
        if (this.operand(other, 0) === this.operand(first, 0)) return first;
        other = this.operand(other, 1);
      }
    }
    return NO_METADATA;
  }

  /** Follows the path of `whole` inwards to the base type of `part`. Unknown if it does not come by there. */
  private compareAsPart(whole: MetadataId, part: MetadataId, common: MetadataId): Verdict {
    const accessType = this.operand(whole, Tag.AccessType);
    const wanted = this.operand(part, Tag.BaseType);
    let type = this.operand(whole, Tag.BaseType);
    let offset = this.number(whole, Tag.Offset);
    if (type === accessType && this.operand(type, 0) === this.operand(common, 0)) return Verdict.MayAlias;
    for (let depth = 0; depth < MAX_TYPE_DEPTH && this.isType(type); depth++) {
      if (this.operand(type, 0) === this.operand(wanted, 0)) {
        const isOtherField = type === wanted && offset !== this.number(part, Tag.Offset);
        const isStruct = type !== accessType && wanted !== this.operand(part, Tag.AccessType);
        return isOtherField && isStruct ? Verdict.Distinct : Verdict.MayAlias;
      }
      const length = this.length(type);
      if (length < 2) return Verdict.Unknown;
      let field = 1;
      while (field + 3 < length && this.number(type, field + 3) <= offset) field += 2;
      const start = length === 2 ? 0 : this.number(type, field + 1);
      if (start < 0 || start > offset) break;
      offset -= start;
      type = this.operand(type, field);
    }
    return Verdict.MayAlias;
  }

  // Scopes. The second operand of each is its domain.

  /** Whether, in some domain, `outside` is declared not to alias any of the scopes that `inside` is in. */
  private excludes(inside: AttachmentsId, outside: AttachmentsId, skipsRepeated: boolean): boolean {
    const { module, attachmentNames } = this.analyses;
    const scopes = module.metadata.findAttachment(inside, attachmentNames.aliasScope);
    const excluded = module.metadata.findAttachment(outside, attachmentNames.noAlias);
    const count = this.length(scopes);
    if (excluded === NO_METADATA || count > MAX_SCOPES) return false;
    for (let candidate = 0; candidate < count; candidate++) {
      const domain = this.operand(this.operand(scopes, candidate), 1);
      let isCovered = domain !== NO_METADATA;
      for (let index = 0; index < count && isCovered; index++) {
        const scope = this.operand(scopes, index);
        if (this.operand(scope, 1) !== domain) continue;
        isCovered = this.contains(excluded, scope) && !(skipsRepeated && this.repeatedScopes.has(scope));
      }
      if (isCovered) return true;
    }
    return false;
  }

  private contains(list: MetadataId, scope: MetadataId): boolean {
    const metadata = this.analyses.module.metadata;
    for (let index = this.length(list) - 1; index >= 0; index--)
      if (metadata.payload(list, index) === scope) return true;
    return false;
  }

  private findRepeatedScopes(): void {
    const body = this.analyses.body;
    this.hasFoundRepeatedScopes = true;
    this.repeatedScopes.clear();
    for (let block = body.nextBlock[body.entryBlock]; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let call = body.firstInstruction[block]; call !== NO_VALUE; call = body.next[call]) {
        if (body.op[call] !== Op.Call || body.intrinsic(call) !== Intrinsic.NoAliasScopeDeclaration) continue;
        const argument = body.callArgument(call, 0);
        if (body.op[argument] === Op.Metadata) this.repeatedScopes.add(this.operand(body.detail[argument], 0));
      }
    }
  }

  /** 0 for anything but a tuple. */
  private length(node: MetadataId): number {
    const metadata = this.analyses.module.metadata;
    return node !== NO_METADATA && metadata.kind(node) === MetadataKind.Tuple ? metadata.payloadLength(node) : 0;
  }

  private operand(node: MetadataId, index: number): MetadataId {
    return index < this.length(node) ? this.analyses.module.metadata.payload(node, index) : NO_METADATA;
  }

  /** -1 if the operand is not an integer. */
  private number(node: MetadataId, index: number): number {
    const { constants, metadata } = this.analyses.module;
    const operand = this.operand(node, index);
    if (operand === NO_METADATA || metadata.kind(operand) !== MetadataKind.Constant) return -1;
    const constant = metadata.payload(operand, 0);
    return constants.kind(constant) === ConstantKind.Integer ? constants.numberValue(constant) : -1;
  }
}
