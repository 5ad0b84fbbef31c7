/**
 * What `!tbaa`, `!alias.scope` and `!noalias` say about two accesses. Nothing has checked the shape of these nodes,
 * so whatever is not understood means that the accesses may alias.
 */
import { TupleMap } from '../arena/tuple-map.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type AttachmentsId, type MetadataId } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import { AccessTypes, tupleLength, tupleOperand } from './access-types.js';
import type { Analyses } from './analyses.js';

const enum Verdict {
  Unknown,
  MayAlias,
  Distinct,
  /** Only scopes tell them apart. */
  DistinctByScope,
}

/** Deep inlining makes long lists, and comparing two takes the product of their lengths. */
const MAX_SCOPES = 32;

export class AliasMetadata {
  /** By a pair of attachment lists, the lower first. */
  private readonly verdicts = new TupleMap();
  /** The scopes that the function in hand declares outside its entry block, and so perhaps many times. */
  private readonly repeatedScopes = new Set<MetadataId>();
  private hasFoundRepeatedScopes = false;
  private readonly types: AccessTypes;

  constructor(private readonly analyses: Analyses) {
    this.types = new AccessTypes(analyses.module);
  }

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
    if (this.types.areDistinct(firstTag, secondTag)) verdict = Verdict.Distinct;
    else if (this.excludes(first, second, false) || this.excludes(second, first, false)) {
      verdict = Verdict.DistinctByScope;
    }
    this.verdicts.set(first, second, 0, verdict);
    return verdict;
  }

  // Scopes. The second operand of each is its domain.

  /** Whether, in some domain, `outside` is declared not to alias any of the scopes that `inside` is in. */
  private excludes(inside: AttachmentsId, outside: AttachmentsId, skipsRepeated: boolean): boolean {
    const { module, attachmentNames } = this.analyses;
    const scopes = module.metadata.findAttachment(inside, attachmentNames.aliasScope);
    if (scopes === NO_METADATA) return false;
    const excluded = module.metadata.findAttachment(outside, attachmentNames.noAlias);
    const count = tupleLength(module.metadata, scopes);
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
    for (let index = tupleLength(metadata, list) - 1; index >= 0; index--)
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

  private operand(node: MetadataId, index: number): MetadataId {
    return tupleOperand(this.analyses.module.metadata, node, index);
  }
}
