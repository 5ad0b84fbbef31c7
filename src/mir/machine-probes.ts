/** Follows a function's pseudo probes from selection to their addresses. They stay notes on blocks, as in the IR. */
import type { Body } from '../ir/body.js';
import { NO_BLOCK, NO_SYMBOL, NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Linkage } from '../ir/symbols.js';
import { emitProbes, type PlacedProbe } from '../object/pseudo-probes.js';
import { callProbeOf, isPlainCall, ProbeType, type ProbeName } from '../profile/probes/identity.js';
import { keyOf, liftProbes } from '../profile/probes/lifted.js';
import type { CodeObserver, TracedFunction } from './code-trace.js';
import { NO_INSTRUCTION, type Instruction, type MachineBlock, type MachineFunction } from './machine-function.js';

interface MachineProbe {
  name: ProbeName;
  /** The call that it follows in its block, or none. */
  after: Instruction;
}

export class MachineProbes implements CodeObserver {
  private readonly byBlock = new Map<MachineBlock, MachineProbe[]>();
  private readonly ofCalls = new Map<Instruction, ProbeName & { type: ProbeType }>();
  private readonly selectedCalls = new Map<Value, Instruction>();
  private readonly dropped = new Set<string>();

  constructor(private readonly mir: MachineFunction) {}

  begin(body: Body): void {
    liftProbes(body);
    for (const table of [this.byBlock, this.ofCalls, this.selectedCalls, this.dropped]) table.clear();
  }

  /** The instructions from `first` on have been made for `value`. */
  selected(body: Body, value: Value, first: Instruction): void {
    if (!isPlainCall(body, value)) return;
    let call = this.mir.instructionCount - 1;
    while (call >= first && this.mir.effects[call] === 0) call--;
    if (call < first) return;
    this.selectedCalls.set(value, call);
    const name = callProbeOf(body, value);
    const isDirect = body.calledSymbol(value) !== NO_SYMBOL || body.op[body.callee(value)] === Op.Constant;
    if (name) this.ofCalls.set(call, { ...name, type: isDirect ? ProbeType.DirectCall : ProbeType.IndirectCall });
  }

  afterSelection(body: Body): void {
    const lifted = liftProbes(body);
    const lastCall = new Map<Value, Instruction>();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      const probes = lifted.of(block);
      if (probes.length === 0) continue;
      let call = NO_INSTRUCTION;
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value])
        lastCall.set(value, (call = this.selectedCalls.get(value) ?? call));
      this.byBlock.set(
        block,
        probes.map((name) => ({ name, after: lastCall.get(name.after) ?? NO_INSTRUCTION })),
      );
    }
  }

  has(block: MachineBlock): boolean {
    return this.byBlock.has(block);
  }

  /** See `BlockProbes.drop`. */
  drop(block: MachineBlock): void {
    for (const { name } of this.byBlock.get(block) ?? []) this.dropped.add(keyOf(name));
    this.byBlock.delete(block);
  }

  /** What `from` did is also done in `to`, after the instruction `after`, or first if that is none. */
  copy(from: MachineBlock, to: MachineBlock, after: Instruction): void {
    const copies = (this.byBlock.get(from) ?? []).map(({ name }) => ({ name, after }));
    if (copies.length > 0) this.byBlock.set(to, [...(this.byBlock.get(to) ?? []), ...copies]);
  }

  /** The instructions from `start` to the end of their block now stand for others too, or others for them. */
  share(start: Instruction): void {
    for (let at = start; at !== NO_INSTRUCTION; at = this.mir.next[at]) {
      const name = this.ofCalls.get(at);
      if (name !== undefined) this.dropped.add(keyOf(name));
    }
  }

  /** Addresses count from the function's symbol, which a private one lacks. */
  wants({ module, symbol }: Body): boolean {
    return this.byBlock.size > 0 && module.symbols.linkage[symbol] !== Linkage.Private;
  }

  observe({ body, trace, fragment, piece }: TracedFunction): void {
    const { mir } = this;
    const offsets = new Map<Instruction, number>();
    for (let index = 0; index < trace.offsets.length; index++) {
      const end = index + 1 < trace.offsets.length ? trace.offsets.at(index + 1) : trace.end;
      if (end > trace.offsets.at(index)) offsets.set(trace.instructions.at(index), trace.offsets.at(index));
    }
    const placed: PlacedProbe[] = [];
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      // By instruction: the next address that is still the block's own.
      const following = new Map<Instruction, number | undefined>();
      let start: number | undefined = undefined;
      for (let at = mir.lastInstruction[block]; at !== NO_INSTRUCTION; at = mir.previous[at]) {
        const own = offsets.get(at);
        following.set(at, start ?? own);
        start = own ?? start;
        const call = this.ofCalls.get(at);
        if (call !== undefined && own !== undefined) placed.push({ ...call, offset: own - trace.start });
      }
      if (block === mir.entryBlock) start = trace.start;
      // The address of a block without code is that of the next, which may run more often.
      if (start === undefined) this.drop(block);
      for (const { name, after } of this.byBlock.get(block) ?? [])
        placed.push({ ...name, type: ProbeType.Block, offset: (following.get(after) ?? start!) - trace.start });
    }
    const kept = placed.filter((probe) => !this.dropped.has(keyOf(probe)));
    kept.sort((left, right) => left.offset - right.offset || left.type - right.type);
    if (kept.length > 0) emitProbes(body.module, fragment, body.symbol, piece, kept);
  }
}
