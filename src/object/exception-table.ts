/**
 * A function's table in `.gcc_except_table`, which the personality routines of the Itanium C++ ABI read.
 *
 * It has four parts. *Call sites* give each range of code a landing pad and a first action. *Actions* are linked lists
 * of selectors: a positive one catches a type, a negative one is a filter, and 0 is a cleanup. *Types* are numbered
 * backwards from a base. *Filters* follow that base, as lists of type ids.
 */
import { ByteBuffer } from '../arena/byte-buffer.js';
import { IntList } from '../arena/int-list.js';
import { TupleMap } from '../arena/tuple-map.js';
import type { Body } from '../ir/body.js';
import { InputError } from '../ir/errors.js';
import { Flag } from '../ir/flags.js';
import { NO_CONSTANT, NO_SYMBOL, NO_VALUE, type ConstantId, type SymbolId, type Value } from '../ir/ids.js';
import type { ObjectFormat } from './format.js';
import { PieceRole, RelocationTarget, type Fragment, type Piece } from './fragment.js';
import { symbolBehindCasts } from './symbol-constants.js';
import { PointerEncoding } from './unwind.js';

/** The first word of a key of `known`. */
const enum Known {
  Type,
  Filter,
  Action,
  Pad,
}

const NO_ACTION = 0;
const CLEANUP_SELECTOR = 0;
const TYPE_ENTRY_SIZE = 4;

export class ExceptionTable {
  private body!: Body;
  private readonly relative32: number;
  private readonly callSites = new ByteBuffer(64);
  private readonly actions = new ByteBuffer(64);
  private readonly filters = new ByteBuffer(64);
  /** The same, where they list types rather than their ids. Each list ends in no symbol. */
  private readonly filterTypes = new IntList<SymbolId>();
  private readonly types = new IntList<SymbolId>();
  private readonly known = new TupleMap();
  /** Where the last call site ends. */
  private covered = 0;

  private readonly typeRelocation: number | undefined;

  constructor(format: ObjectFormat) {
    this.typeRelocation = format.unwind.typeRelocation;
    this.relative32 = format.relativeRelocations[4] as number;
  }

  reset(body: Body): void {
    this.body = body;
    this.callSites.length = this.actions.length = this.filters.length = this.covered = 0;
    this.types.clear();
    this.filterTypes.clear();
    this.known.clear();
  }

  /** The selector that a landing pad receives for that type. No symbol stands for "any exception". */
  typeId(typeInfo: SymbolId): number {
    let id = this.known.get(Known.Type, typeInfo, 0);
    if (id === 0) {
      this.types.push(typeInfo);
      id = this.types.length;
      this.known.set(Known.Type, typeInfo, 0, id);
    }
    return id;
  }

  /** In address order. Offsets count from the function's entry. Exceptions pass through the code between sites. */
  addCallSite(start: number, end: number, padOffset: number, landingPad: Value): void {
    this.cover(start, 0, NO_ACTION);
    this.cover(end, padOffset, landingPad === NO_VALUE ? NO_ACTION : this.firstAction(landingPad));
  }

  emit(fragment: Fragment, owner: SymbolId, codeSize: number, header?: () => void): Piece {
    const { callSites, actions, filters, types } = this;
    const bytes = fragment.bytes;
    this.cover(codeSize, 0, NO_ACTION);
    const piece = fragment.beginPiece(PieceRole.ExceptionTable, owner, 2);
    header?.();
    // Landing pads count from the function's entry, so they need no base of their own.
    bytes.byte(PointerEncoding.Omitted);
    const hasTypes = types.length > 0 || filters.length > 0 || this.filterTypes.length > 0;
    const encoding = this.typeRelocation === undefined ? PointerEncoding.IndirectRelative32 : PointerEncoding.Absolute;
    bytes.byte(hasTypes ? encoding : PointerEncoding.Omitted);
    const padding = hasTypes ? this.writeDistanceToTypeBase(fragment) : 0;
    bytes.byte(PointerEncoding.UnsignedLeb128);
    bytes.unsignedLeb128(callSites.length);
    bytes.append(callSites.bytes, 0, callSites.length);
    bytes.append(actions.bytes, 0, actions.length);
    bytes.repeat(0, padding);
    for (let index = types.length - 1; index >= 0; index--) this.writeType(fragment, types.at(index));
    for (let index = 0; index < this.filterTypes.length; index++) this.writeType(fragment, this.filterTypes.at(index));
    bytes.append(filters.bytes, 0, filters.length);
    fragment.endPiece();
    return piece;
  }

  private writeType(fragment: Fragment, typeInfo: SymbolId): void {
    const target = this.typeRelocation === undefined ? RelocationTarget.IndirectSymbol : RelocationTarget.Symbol;
    if (typeInfo !== NO_SYMBOL)
      fragment.relocate(fragment.offset, this.typeRelocation ?? this.relative32, target, typeInfo, 0);
    fragment.bytes.int32(0);
  }

  /** Returns the padding that aligns the types. It counts toward the distance, whose own length moves them. */
  private writeDistanceToTypeBase(fragment: Fragment): number {
    const sites = this.callSites.length;
    const unpadded = 1 + leb128Size(sites) + sites + this.actions.length + this.types.length * TYPE_ENTRY_SIZE;
    let distance = unpadded;
    while ((fragment.offset + leb128Size(distance) + distance) % TYPE_ENTRY_SIZE !== 0) distance++;
    fragment.bytes.unsignedLeb128(distance);
    return distance - unpadded;
  }

  private cover(end: number, padOffset: number, action: number): void {
    if (end <= this.covered) return;
    const callSites = this.callSites;
    callSites.unsignedLeb128(this.covered);
    callSites.unsignedLeb128(end - this.covered);
    callSites.unsignedLeb128(padOffset);
    callSites.unsignedLeb128(action);
    this.covered = end;
  }

  /** Builds the list from its end, so that pads which end alike share actions. A lone cleanup needs none. */
  private firstAction(landingPad: Value): number {
    const body = this.body;
    const clauseCount = body.operandCount[landingPad];
    if (clauseCount === 0) return NO_ACTION;
    let action = this.known.get(Known.Pad, landingPad, 0);
    if (action !== NO_ACTION) return action;
    if ((body.flags[landingPad] & Flag.Cleanup) !== 0) action = this.action(CLEANUP_SELECTOR, NO_ACTION);
    for (let index = clauseCount - 1; index >= 0; index--) {
      const clause = body.operand(landingPad, index);
      const constant = body.constantOf(clause);
      const isFilter = body.module.types.isAggregate(body.type[clause]);
      action = this.action(
        isFilter ? this.filterId(constant, landingPad) : this.clauseId(constant, landingPad),
        action,
      );
    }
    this.known.set(Known.Pad, landingPad, 0, action);
    return action;
  }

  /** An action is named by its offset plus one. */
  private action(selector: number, next: number): number {
    let action = this.known.get(Known.Action, selector, next);
    if (action !== NO_ACTION) return action;
    const actions = this.actions;
    action = actions.length + 1;
    actions.signedLeb128(selector);
    actions.signedLeb128(next === NO_ACTION ? 0 : next - 1 - actions.length);
    this.known.set(Known.Action, selector, next, action);
    return action;
  }

  private filterId(list: ConstantId, landingPad: Value): number {
    let id = this.known.get(Known.Filter, list, 0);
    if (id !== 0) return id;
    const { constants, types } = this.body.module;
    const listsTypes = this.typeRelocation !== undefined;
    id = -1 - (listsTypes ? this.filterTypes : this.filters).length;
    for (let index = 0; index < types.memberCount(constants.type(list)); index++) {
      const member = this.clauseId(constants.member(list, index), landingPad);
      if (listsTypes) this.filterTypes.push(this.types.at(member - 1));
      else this.filters.unsignedLeb128(member);
    }
    if (listsTypes) this.filterTypes.push(NO_SYMBOL);
    else this.filters.byte(0);
    this.known.set(Known.Filter, list, 0, id);
    return id;
  }

  private clauseId(typeInfo: ConstantId, landingPad: Value): number {
    const constants = this.body.module.constants;
    if (typeInfo !== NO_CONSTANT) {
      const symbol = symbolBehindCasts(constants, typeInfo);
      if (symbol !== NO_SYMBOL || constants.isZero(typeInfo)) return this.typeId(symbol);
    }
    throw new InputError('a type in a landingpad clause must be a global or null').atValue(landingPad);
  }
}

function leb128Size(value: number): number {
  let size = 1;
  for (; value > 0x7f; value >>>= 7) size++;
  return size;
}
