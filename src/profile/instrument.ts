/**
 * Adds counters to a module's functions. Every module counts in an array of its own, even for functions that others have
 * too: whichever copies run, their records have one name and add up when the profile is read.
 */
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { Body } from '../ir/body.js';
import { Builder } from '../ir/builder.js';
import { splitEdge } from '../ir/control-flow-edits.js';
import { NO_BLOCK, type Block, type SymbolId, type Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Op, OP_TRAITS, Trait } from '../ir/opcodes.js';
import { Linkage } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import { Place, planCounters, type Edge } from './counter-plan.js';
import { CounterTables, runtimeSymbol } from './counter-tables.js';
import { plainName, profileName } from './names.js';
import { verdictFor, type Selection } from './selection.js';
import type { ProfileStep } from './step.js';
import { TakenAddresses } from './taken-addresses.js';

const WORD_SIZE_LOG2 = 3;
/** As `runtime/profile/profile.ll` has it. */
const WORDS_PER_SITE = 18;
/** The text format would take these for something other than a name. */
const UNWRITABLE = /^[#:$]|^\d*$|[\r\n\0]/;

export function isOneOfSeveralCopies({ symbols }: Module, symbol: SymbolId): boolean {
  const linkage = symbols.linkage[symbol];
  return linkage >= Linkage.AvailableExternally && linkage <= Linkage.WeakOdr;
}

export class Instrumenter implements ProfileStep {
  private readonly tables: CounterTables;
  private readonly addresses: TakenAddresses;

  /** `addRuntime` must define the symbols of the runtime, some of which will have been mentioned by then. */
  constructor(
    private readonly module: Module,
    private readonly options: { path: string; selection: Selection },
    private readonly addRuntime: () => void,
  ) {
    this.tables = new CounterTables(module);
    this.addresses = new TakenAddresses(module);
  }

  rewrite(body: Body): void {
    const { module, tables } = this;
    const { symbol } = body;
    this.addresses.addBody(body);
    const name = profileName(module, symbol);
    if (!this.admit(symbol) || UNWRITABLE.test(name) || plainName(module, symbol) === '') return;
    const { hash, counted, selects, indirectCalls } = planCounters(body);
    const builder = new Builder(body);
    const counters = body.global(runtimeSymbol(module, 'counters'));
    const take = (wordCount: number) =>
      builder.addBytes(counters, body.integer(Type.I64, tables.reserve(wordCount) << WORD_SIZE_LOG2));
    const count = (step: Value) => {
      const counter = take(1);
      builder.store(
        builder.binary(Op.Add, builder.load(Type.I64, counter, WORD_SIZE_LOG2), step),
        counter,
        WORD_SIZE_LOG2,
      );
    };
    for (const edge of counted) {
      builder.before(positionOn(body, edge));
      count(body.integer(Type.I64, 1));
    }
    for (const select of selects) {
      const condition = builder.before(select).unary(Op.Freeze, Type.I1, body.operand(select, 0));
      count(builder.cast(Op.ZExt, condition, Type.I64));
    }
    for (const call of indirectCalls) {
      const signature = module.signatures.plain(module.types.function(Type.Void, [Type.Pointer, Type.Pointer]), 0, 0);
      builder.before(call);
      builder.call(signature, body.global(runtimeSymbol(module, 'call')), [take(WORDS_PER_SITE), body.callee(call)]);
    }
    // Whatever it promised, it now writes to memory.
    const { symbols, attributes } = module;
    symbols.attributes[symbol] = attributes.without(
      symbols.attributes[symbol],
      AttributeSlot.Function,
      Attribute.Memory,
    );
    const isOptional = isOneOfSeveralCopies(module, symbol);
    tables.addFunction(name, hash, counted.length + selects.length, indirectCalls.length, isOptional);
  }

  finish(): undefined {
    const { module, tables } = this;
    for (const { address, callee } of this.addresses.list()) {
      const name = profileName(module, callee);
      if (!UNWRITABLE.test(name)) tables.addTarget(address, name);
    }
    if (tables.isEmpty) return;
    this.addRuntime();
    tables.define(this.options.path);
  }

  /** Whether to instrument the function. One that the list forbids becomes `noprofile`, for the inliner to see. */
  private admit(symbol: SymbolId): boolean {
    const { symbols, attributes, strings, header } = this.module;
    const list = symbols.attributes[symbol];
    const set = attributes.ofFunction(list);
    const verdict = verdictFor(
      this.options.selection,
      plainName(this.module, symbol),
      strings.text(header.sourceFileName),
    );
    if (verdict === 'forbid' && !attributes.has(set, Attribute.NoProfile)) {
      const forbidden = attributes.set([...attributes.triples(set), Attribute.NoProfile, 0, 0]);
      symbols.attributes[symbol] = attributes.withSlot(list, AttributeSlot.Function, forbidden);
    }
    const excuses = [Attribute.NoProfile, Attribute.SkipProfile, Attribute.Naked];
    return verdict === 'allow' && !excuses.some((kind) => attributes.has(set, kind));
  }
}

/** The instruction before which the edge's counter goes. */
function positionOn(body: Body, { source, target, index, place }: Edge): Value {
  if (place === Place.Target) return startOf(body, target);
  // A block that leaves the function may end in a call that never returns, or that must be last.
  if (target === NO_BLOCK) return startOf(body, source);
  const terminator = body.lastInstruction[source];
  return place === Place.Source ? terminator : body.lastInstruction[splitEdge(body, terminator, index)];
}

function startOf(body: Body, block: Block): Value {
  let value = body.firstNonPhi(block);
  while (body.op[value] === Op.Alloca || (OP_TRAITS[body.op[value]] & Trait.Pad) !== 0) value = body.next[value];
  return value;
}
