import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import type { Body } from '../../ir/body.js';
import { NO_METADATA, type AttachmentsId, type MetadataId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { MetadataKind, type Metadata } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';

const enum Key {
  Scope,
  List,
  Attachments,
}

export function declaresScopes(body: Body, instruction: Value): boolean {
  return body.op[instruction] === Op.Call && body.intrinsic(instruction) === Intrinsic.NoAliasScopeDeclaration;
}

/** A new alias scope in a domain or, without one, a new domain. */
export function createScope(metadata: Metadata, domain: MetadataId = NO_METADATA): MetadataId {
  const node = metadata.reserve();
  metadata.define(node, MetadataKind.Tuple, true, domain === NO_METADATA ? [node] : [node, domain]);
  return node;
}

/** What an alias scope promises holds for one run of the code that has it, so a copy of that needs scopes of its own. */
export class ScopeRenewer {
  private readonly renewed = new TupleMap();
  private readonly scopes = new IntList();
  private readonly pairs = new IntList();
  private renewsAll = false;
  isIdle = true;

  /** Starts another copy, which renews every scope or only those given to `renewDeclared`. */
  reset(renewsAll: boolean): void {
    this.renewed.clear();
    this.renewsAll = renewsAll;
    this.isIdle = !renewsAll;
  }

  renewDeclared(body: Body, declaration: Value): void {
    const { metadata } = body.module;
    const list = body.detail[body.callArgument(declaration, 0)];
    for (let index = 0; index < metadata.payloadLength(list); index++)
      this.renew(metadata, metadata.payload(list, index));
    this.isIdle = false;
  }

  apply(body: Body, copy: Value): void {
    if (declaresScopes(body, copy)) {
      const list = body.detail[body.callArgument(copy, 0)];
      body.setOperand(copy, 1, body.metadata(this.renewList(body.module.metadata, list)));
    }
    const old = body.attachments[copy];
    if (old !== 0)
      body.setAttachments(copy, this.renewed.get(Key.Attachments, old, 0) || this.renewAll(body.module, old));
  }

  private renewAll({ metadata, strings }: Module, old: AttachmentsId): AttachmentsId {
    const { pairs } = this;
    let isChanged = false;
    pairs.clear();
    for (let index = 0; index < metadata.attachmentCount(old); index++) {
      const name = metadata.attachmentName(old, index);
      const node = metadata.attachmentNode(old, index);
      const isScoped = strings.equals(name, 'noalias') || strings.equals(name, 'alias.scope');
      pairs.push(name);
      pairs.push(isScoped ? this.renewList(metadata, node) : node);
      isChanged ||= pairs.last() !== node;
    }
    const result = isChanged ? metadata.attachments(pairs.items, 0, pairs.length) : old;
    this.renewed.set(Key.Attachments, old, 0, result);
    return result;
  }

  private renewList(metadata: Metadata, list: MetadataId): MetadataId {
    const { scopes, renewed } = this;
    let result = renewed.get(Key.List, list, 0);
    if (result !== NO_METADATA) return result;
    if (metadata.kind(list) !== MetadataKind.Tuple) return list;
    scopes.clear();
    for (let index = 0; index < metadata.payloadLength(list); index++) {
      const scope = metadata.payload(list, index);
      scopes.push(renewed.get(Key.Scope, scope, 0) || (this.renewsAll ? this.renew(metadata, scope) : scope));
    }
    result = metadata.node(MetadataKind.Tuple, scopes.items, 0, scopes.length);
    renewed.set(Key.List, list, 0, result);
    return result;
  }

  private renew(metadata: Metadata, scope: MetadataId): MetadataId {
    if (scope === NO_METADATA || metadata.kind(scope) !== MetadataKind.Tuple || metadata.payloadLength(scope) < 2) {
      return scope;
    }
    const fresh = createScope(metadata, metadata.payload(scope, 1));
    this.renewed.set(Key.Scope, scope, 0, fresh);
    return fresh;
  }
}
