/** Makes the summary of a module, while its functions go through the first round. */
import { Effect, effectsOf } from '../../analysis/effects.js';
import { isInterposable } from '../../analysis/linkage.js';
import { underlyingObject } from '../../analysis/pointers.js';
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { hashBytes } from '../../arena/hash.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { ConstantKind } from '../../ir/constants.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_STRING, NO_SYMBOL, NO_VALUE, type ConstantId, type SymbolId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { isCallOp, Op, OP_TRAITS, Trait as OpTrait } from '../../ir/opcodes.js';
import { Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { symbolOperand } from '../../object/module-directives.js';
import type { PassContext } from '../../passes/context.js';
import { mayBeCopied } from '../../passes/inline/legality.js';
import { ConstantWalker } from '../../passes/module/constant-walker.js';
import { Fact, Record, type FunctionStore } from '../../passes/module/function-store.js';
import { isDiscardable } from '../../passes/module/liveness.js';
import { Reference, Use } from '../../passes/module/summary.js';
import { definesNames } from '../assembly-names.js';
import { NoteTaker } from '../devirtualization/notes.js';
import { Conduct, isModuleLocal, SymbolWord, Trait, USE_BITS, type ModuleSummary } from './summary.js';
import { hasVerbatimName } from '../link-names.js';
import { Ties } from './ties.js';

const LARGEST_SIZE = 0x3fff_ffff;
/** Of functions that accompany one another. */
const DEEPEST_CHAIN = 64;

/** The symbols that a summary numbers. Ask before loading any body. */
export function listSymbols({ symbols, strings }: Module): Int32Array {
  return symbols.order
    .subarray(0, symbols.declaredCount)
    .filter(
      (symbol) => symbols.kind[symbol] !== SymbolKind.Function || !strings.startsWith(symbols.name[symbol], 'llvm.'),
    );
}

export class SummaryBuilder {
  /** By symbol: its number, or -1. */
  readonly numberOf: Int32Array;
  /** By symbol. */
  private readonly traits: Int32Array;
  private readonly sizes: Int32Array;
  private readonly withAssembly = new Set<SymbolId>();
  /** Their assembly defines names, so it must appear once, whether or not they are called. */
  private readonly withDefinitions = new Set<SymbolId>();
  private readonly withTakenBlocks = new Set<SymbolId>();
  private readonly references = new IntList();
  private readonly walker: ConstantWalker;
  private readonly virtual: NoteTaker;

  constructor(
    private readonly context: PassContext,
    private readonly store: FunctionStore,
    private readonly listed: Int32Array,
  ) {
    this.numberOf = new Int32Array(store.symbolCount).fill(-1);
    listed.forEach((symbol, number) => (this.numberOf[symbol] = number));
    this.traits = new Int32Array(store.symbolCount);
    this.sizes = new Int32Array(store.symbolCount);
    this.walker = new ConstantWalker(context.module.constants);
    this.virtual = new NoteTaker(context.module, (symbol) => this.numberOf[symbol]);
  }

  /** The one in the context's body. */
  addFunction(): void {
    const { context } = this;
    const { body } = context;
    const hasLoop = body.entryBlock !== body.lastBlock && context.order().hasCycle;
    let effects = hasLoop ? Effect.MayNotReturn : 0;
    let isCopyable = true;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      if (body.addressKey[block] !== NO_STRING) this.withTakenBlocks.add(body.symbol);
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        const op = body.op[value];
        if ((OP_TRAITS[op] & (OpTrait.Reads | OpTrait.Writes)) !== 0) effects |= this.ownEffects(value);
        isCopyable &&= mayBeCopied(context, value);
      }
    }
    this.virtual.addFunction(context);
    this.sizes[body.symbol] = this.store.fact(body.symbol, Fact.Size);
    this.traits[body.symbol] =
      (conductOf(effects) << Trait.OwnConductShift) |
      (context.counts.isCalledOften ? Trait.CalledOften : 0) |
      (hasLoop ? Trait.HasLoop : 0) |
      (isCopyable ? Trait.Importable : 0);
  }

  /** After all functions. */
  finish(build: string): ModuleSummary {
    const { listed, traits } = this;
    const { module } = this.context;
    const { strings, header } = module;
    const ties = new Ties(module, listed);
    const names = new ByteBuffer();
    const rows = new Int32Array(listed.length * SymbolWord.Count);
    for (const symbol of this.withTakenBlocks) ties.keepCopy(symbol);
    for (const symbol of listed) traits[symbol] = this.describe(symbol, ties);
    listed.forEach((symbol, number) => {
      const row = number * SymbolWord.Count;
      const start = names.length;
      if (!isModuleLocal(traits[symbol])) {
        const name = module.symbols.name[symbol];
        const skipped = +hasVerbatimName(module, symbol);
        names.append(strings.pool, strings.start[name] + skipped, strings.start[name] + strings.length[name]);
      }
      rows[row + SymbolWord.NameEnd] = names.length;
      rows[row + SymbolWord.NameHash] = hashBytes(names.bytes, start, names.length);
      this.addReferences(symbol, ties);
      rows[row + SymbolWord.ReferencesEnd] = this.references.length;
    });
    const isSettled = new Uint8Array(traits.length);
    listed.forEach((symbol, number) => {
      this.settleImporting(symbol, rows, isSettled, 0);
      rows[number * SymbolWord.Count + SymbolWord.Traits] = traits[symbol];
      rows[number * SymbolWord.Count + SymbolWord.Size] = this.sizes[symbol];
    });
    return {
      notes: {
        build,
        sourceFileName: strings.text(header.sourceFileName),
        triple: strings.text(header.triple),
        dataLayout: strings.text(header.dataLayout),
        assemblyNames: [...ties.assemblyNames].sort(),
        assemblyDefinitions: ties.assemblyDefinitions,
        mayImport: !ties.namesLocalInAssembly && !ties.shadowsRuntime,
        virtual: this.virtual.finish(),
      },
      names: names.bytes.subarray(0, names.length),
      symbols: rows,
      references: this.references.items.subarray(0, this.references.length),
    };
  }

  /** What callers could notice, leaving out a callee that the link will look into. */
  private ownEffects(instruction: Value): number {
    const { context } = this;
    const { body } = context;
    const op = body.op[instruction];
    if (op === Op.Load || op === Op.Store) {
      const isPlain = (body.flags[instruction] & (Flag.Volatile | Flag.Ordering)) === 0;
      if (isPlain && body.op[underlyingObject(body, body.pointerOperand(instruction))] === Op.Alloca) return 0;
    } else if (isCallOp(op)) {
      const intrinsic = body.intrinsic(instruction);
      if (intrinsic === Intrinsic.LifetimeStart || intrinsic === Intrinsic.LifetimeEnd) return 0;
      if (intrinsic === Intrinsic.Assume) return 0;
      const callee = body.callee(instruction);
      if (body.op[callee] === Op.Constant) this.noteAssembly(body.constantOf(callee));
      if (op === Op.CallBranch) return Effect.All;
      if (this.isPlainCall(instruction)) return 0;
    }
    return effectsOf(context, instruction);
  }

  private noteAssembly(callee: ConstantId): void {
    const { body, module } = this.context;
    if (module.constants.kind(callee) !== ConstantKind.InlineAssembly) return;
    this.withAssembly.add(body.symbol);
    if (definesNames(module.strings.text(module.constants.assemblyText(callee)))) this.withDefinitions.add(body.symbol);
  }

  private isPlainCall(call: Value): boolean {
    const { body, module, effectCache } = this.context;
    const { signatures, symbols } = module;
    const callee = body.calledSymbol(call);
    const signature = body.signature(call);
    return (
      callee < this.numberOf.length &&
      this.numberOf[callee] >= 0 &&
      signatures.functionType(signature) === symbols.valueType[callee] &&
      signatures.bundleCount(signature) === 0 &&
      !effectCache.passesCopy(signatures.attributes(signature)) &&
      !effectCache.passesCopy(symbols.attributes[callee])
    );
  }

  private describe(symbol: SymbolId, ties: Ties): number {
    const { module, effectCache } = this.context;
    const { symbols } = module;
    const kind = symbols.kind[symbol];
    // An unnamed symbol is local, whatever its linkage says.
    const isLocal = symbols.name[symbol] === NO_STRING || ties.suppliedByAssembly.has(symbol);
    const linkage = isLocal ? Linkage.Private : symbols.linkage[symbol];
    let traits = this.traits[symbol] | kind | (linkage << Trait.LinkageShift) | ties.traits[symbol];
    const allowed = kind === SymbolKind.Function ? effectCache.ofList(symbols.attributes[symbol]) : Effect.All;
    traits |= conductOf(allowed) << Trait.DeclaredConductShift;
    if (symbols.has(symbol, SymbolFlag.Hidden)) traits |= Trait.Hidden;
    if (!symbols.has(symbol, SymbolFlag.Defined)) return traits;
    traits |= Trait.Defined;
    if (isInterposable(module, symbol)) traits |= Trait.Interposable;
    if (kind === SymbolKind.Function) return this.describeFunction(symbol, traits, ties);
    if (kind !== SymbolKind.Variable) return traits;
    this.sizes[symbol] = Math.min(module.layout.size(symbols.valueType[symbol]), LARGEST_SIZE);
    if (symbols.has(symbol, SymbolFlag.ExternallyInitialized | SymbolFlag.ThreadLocal)) return traits;
    return (
      traits | Trait.Importable | (symbols.has(symbol, SymbolFlag.Constant) ? Trait.Constant : Trait.MayBeConstant)
    );
  }

  private describeFunction(symbol: SymbolId, traits: number, ties: Ties): number {
    const { attributes, symbols } = this.context.module;
    const set = attributes.ofFunction(symbols.attributes[symbol]);
    const hasAssembly = this.withAssembly.has(symbol);
    const isAlwaysInlined =
      attributes.has(set, Attribute.AlwaysInline) || this.store.fact(symbol, Fact.IsInliningDemanded) !== 0;
    if (isDiscardable(symbols, symbol) && (isAlwaysInlined || hasAssembly)) traits |= Trait.Accompanies;
    if (this.withDefinitions.has(symbol) && symbols.isEmitted(symbol)) traits |= Trait.Pinned;
    // The body of these does not say all that they do.
    const isOpaque =
      attributes.has(set, Attribute.Naked) ||
      attributes.has(set, Attribute.OptimizeNone) ||
      attributes.has(set, Attribute.PresplitCoroutine) ||
      attributes.has(set, Attribute.ReturnsTwice) ||
      symbols.property(symbol, SymbolProperty.Prologue) !== 0;
    if (isOpaque) traits |= Conduct.All << Trait.OwnConductShift;
    const staysHome =
      isOpaque ||
      attributes.has(set, Attribute.NoInline) ||
      this.withTakenBlocks.has(symbol) ||
      (hasAssembly && ties.assemblyNeedsModule);
    return staysHome ? traits & ~Trait.Importable : traits;
  }

  private addReferences(symbol: SymbolId, ties: Ties): void {
    const { store, walker } = this;
    const { module } = this.context;
    const { symbols } = module;
    const start = store.start(symbol, Record.Summary);
    for (let at = start, end = at + store.length(symbol, Record.Summary); at < end; at += Reference.Length)
      this.refer(store.words[at + Reference.Symbol], store.words[at + Reference.Uses]);
    walker.forget();
    walker.add(symbols.initializer[symbol]);
    for (let property = SymbolProperty.Personality; property <= SymbolProperty.Prologue; property++)
      walker.add(symbols.property(symbol, property));
    for (let other; (other = walker.next()) !== NO_SYMBOL;) this.refer(other, Use.Escapes);
    this.refer(ties.nextInComdat[symbol], 0);
    if (symbols.attachments[symbol] === 0) return;
    const association = module.metadata.findAttachment(symbols.attachments[symbol], ties.associated);
    this.refer(symbolOperand(module, association, 0), Use.Escapes);
  }

  private refer(symbol: SymbolId, uses: number): void {
    if (symbol < this.numberOf.length && this.numberOf[symbol] >= 0)
      this.references.push((this.numberOf[symbol] << USE_BITS) | uses);
  }

  /** A definition can be imported only if all that it refers to can be named from outside, or comes along. */
  private settleImporting(symbol: SymbolId, rows: Int32Array, isSettled: Uint8Array, depth: number): void {
    const { traits, sizes } = this;
    if (isSettled[symbol] !== 0) return;
    isSettled[symbol] = 1;
    // It counts as not importable while it is being decided, which ends cycles.
    let importable = depth < DEEPEST_CHAIN ? traits[symbol] & Trait.Importable : 0;
    traits[symbol] &= ~Trait.Importable;
    const end = this.numberOf[symbol] * SymbolWord.Count + SymbolWord.ReferencesEnd;
    for (let at = end < SymbolWord.Count ? 0 : rows[end - SymbolWord.Count]; importable && at < rows[end]; at++) {
      const other = this.listed[this.references.at(at) >> USE_BITS];
      if (this.isTied(other)) importable = 0;
      if ((traits[other] & Trait.Accompanies) === 0) continue;
      this.settleImporting(other, rows, isSettled, depth + 1);
      importable &= traits[other];
      sizes[symbol] = Math.min(sizes[symbol] + sizes[other], LARGEST_SIZE);
    }
    traits[symbol] |= importable;
  }

  private isTied(symbol: SymbolId): boolean {
    const traits = this.traits[symbol];
    if (this.withTakenBlocks.has(symbol)) return true;
    if (isModuleLocal(traits)) return (traits & (Trait.Pinned | Trait.InComdat)) !== 0;
    const existsNowhereElse = this.context.module.symbols.linkage[symbol] === Linkage.AvailableExternally;
    return existsNowhereElse && (traits & Trait.Accompanies) !== 0;
  }
}

function conductOf(effects: number): number {
  if ((effects & Effect.Synchronizes) !== 0) effects |= Effect.Memory;
  return (
    ((effects & Effect.Reads) !== 0 ? Conduct.Reads : 0) |
    ((effects & Effect.Writes) !== 0 ? Conduct.Writes : 0) |
    ((effects & Effect.MayUnwind) !== 0 ? Conduct.Unwinds : 0) |
    ((effects & Effect.MayNotReturn) !== 0 ? Conduct.MayNotReturn : 0)
  );
}
