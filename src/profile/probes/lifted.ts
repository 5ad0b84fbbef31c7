/** Takes the calls of `llvm.pseudoprobe` out of a body, follows them through its edits, and puts them back. */
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { BlockProbes } from '../../ir/block-probes.js';
import type { Body } from '../../ir/body.js';
import { Builder } from '../../ir/builder.js';
import { LocationField } from '../../ir/debug-info.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type MetadataId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { CallingConvention } from '../../ir/signatures.js';
import { Type } from '../../ir/types.js';
import {
  declareProbe,
  isPlainCall,
  nestedIn,
  PROBE_ATTACHMENT,
  probeOfLocation,
  wideConstant,
  wideValue,
  type ProbeName,
} from './identity.js';

export interface BlockProbe extends ProbeName {
  /** The share of the count that this copy stands for, as a constant row. None for all of it. */
  factor: Value;
  location: MetadataId;
  /** What it follows in its block, or none. That matters where a call does not return. */
  after: Value;
}

export function keyOf({ guid, index, site }: ProbeName): string {
  return `${guid} ${index} ${site}`;
}

export class LiftedProbes implements BlockProbes {
  private readonly byBlock = new Map<Block, BlockProbe[]>();
  private readonly dropped = new Set<string>();

  /** It stays in `body.probes` until `lower`. */
  constructor(private readonly body: Body) {
    body.probes = this;
    const calls: Value[] = [];
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        if (isProbe(body, value)) this.lift(value);
        else if (isPlainCall(body, value)) calls.push(value);
      }
    }
    if (calls.some((call) => attachmentOf(body, call, PROBE_ATTACHMENT) !== NO_METADATA)) return;
    for (const call of calls)
      setAttachment(body, call, PROBE_ATTACHMENT, probeOfLocation(body.module, body.location[call]));
  }

  get isEmpty(): boolean {
    return this.byBlock.size === 0;
  }

  add(block: Block, probe: BlockProbe): void {
    const probes = this.byBlock.get(block);
    if (probes === undefined) this.byBlock.set(block, [probe]);
    else probes.push(probe);
  }

  /** Those that still count. Each then follows an instruction of the block, or none. */
  of(block: Block): BlockProbe[] {
    const probes = this.byBlock.get(block) ?? [];
    for (const probe of probes) if (this.body.block[this.settle(probe)] !== block) probe.after = NO_VALUE;
    return this.dropped.size === 0 ? probes : probes.filter((probe) => !this.dropped.has(keyOf(probe)));
  }

  has(block: Block): boolean {
    return this.byBlock.has(block);
  }

  drop(block: Block): void {
    for (const probe of this.byBlock.get(block) ?? []) this.dropped.add(keyOf(probe));
    this.byBlock.delete(block);
  }

  copy(from: Block, to: Block, after: Value): void {
    for (const probe of this.of(from).slice()) this.add(to, { ...probe, after });
  }

  move(from: Block, to: Block, after: Value): void {
    for (const probe of this.byBlock.get(from) ?? []) {
      const { block } = this.body;
      if (block[this.settle(probe)] !== from && block[probe.after] !== to) probe.after = after;
      this.add(to, probe);
    }
    this.byBlock.delete(from);
  }

  clone(from: Block, to: Block, copyOf: (original: Value) => Value): void {
    for (const probe of this.of(from)) this.add(to, { ...probe, after: probe.after && copyOf(probe.after) });
  }

  split(head: Block, tail: Block, last: Value): void {
    const probes = this.byBlock.get(head) ?? [];
    this.byBlock.delete(head);
    for (const probe of probes) {
      const after = this.settle(probe);
      this.add(after !== NO_VALUE && (after === last || this.body.block[after] === tail) ? tail : head, probe);
    }
  }

  inline(call: Value, copies: Int32Array): void {
    const { body } = this;
    const site = attachmentOf(body, call, PROBE_ATTACHMENT);
    copies.forEach((copy, index) => {
      if (copy === NO_VALUE || body.block[copy] === NO_BLOCK) return;
      const node = attachmentOf(body, copy, PROBE_ATTACHMENT);
      const isBlockProbe = isProbe(body, copy);
      if (isBlockProbe || node !== NO_METADATA)
        setAttachment(body, copy, PROBE_ATTACHMENT, nestedIn(body.module, node, site));
      if (!isBlockProbe) return;
      this.lift(copy);
      copies[index] = NO_VALUE;
    });
  }

  /** Returns how many calls it made. */
  lower(): number {
    const { body } = this;
    const builder = new Builder(body);
    let count = 0;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      const placed = this.of(block).map((probe) => ({ probe, before: this.placeAfter(block, probe.after) }));
      for (const { probe, before } of placed) this.call(builder.before(before), probe);
      count += placed.length;
    }
    body.probes = undefined;
    return count;
  }

  /** An erased instruction still knows the one before it. */
  private settle(probe: BlockProbe): Value {
    const { block, previous } = this.body;
    while (probe.after !== NO_VALUE && block[probe.after] === NO_BLOCK) probe.after = previous[probe.after];
    return probe.after;
  }

  private lift(call: Value): void {
    const { body } = this;
    const { module } = body;
    const location = body.location[call];
    const inlinedAt = location && module.metadata.payload(location, LocationField.InlinedAt);
    this.add(body.block[call], {
      guid: wideValue(module, body.constantOf(body.callArgument(call, 0))),
      index: body.lowWord(body.callArgument(call, 1)) >>> 0,
      site: attachmentOf(body, call, PROBE_ATTACHMENT) || probeOfLocation(module, inlinedAt),
      factor: body.callArgument(call, 3),
      location,
      after: body.previous[call],
    });
    // It must not count towards any budget.
    body.instructionRows--;
    body.erase(call);
  }

  /** The instruction before which a call may stand. */
  private placeAfter(block: Block, after: Value): Value {
    const { body } = this;
    const terminator = body.lastInstruction[block];
    let place = after === NO_VALUE ? body.firstInstruction[block] : body.next[after] || terminator;
    while (body.op[place] === Op.Phi || body.op[place] === Op.LandingPad) place = body.next[place];
    if (body.op[terminator] !== Op.Return) return place;
    let last = body.previous[terminator];
    if (body.op[last] === Op.BitCast) last = body.previous[last];
    const mustReturn = body.op[last] === Op.Call && (body.flags[last] & Flag.TailKind) === Flag.MustTail;
    return mustReturn && (place === terminator || place === body.next[last]) ? last : place;
  }

  private call(builder: Builder, { guid, index, site, factor, location }: BlockProbe): void {
    const { body } = this;
    const { module } = body;
    const symbol = declareProbe(module);
    const call = builder.call(
      module.signatures.plain(module.symbols.valueType[symbol], 0, CallingConvention.C),
      body.global(symbol),
      [
        body.constant(wideConstant(module, guid)),
        body.integer(Type.I64, index, 0),
        body.integer(Type.I32, 0),
        factor || body.integer(Type.I64, -1),
      ],
    );
    body.location[call] = location;
    setAttachment(body, call, PROBE_ATTACHMENT, site);
  }
}

/** One whose name is not constant names nothing, and stays the mere hint that it is. */
function isProbe(body: Body, instruction: Value): boolean {
  return (
    body.op[instruction] === Op.Call &&
    body.intrinsic(instruction) === Intrinsic.PseudoProbe &&
    [0, 1, 3].every((index) => body.op[body.callArgument(instruction, index)] === Op.Integer)
  );
}

export function liftProbes(body: Body): LiftedProbes {
  return body.probes instanceof LiftedProbes ? body.probes : new LiftedProbes(body);
}
