/** The records of variables, functions, aliases, ifuncs and comdats. */
import { NO_STRING, type StringId, type SymbolId, type TypeId } from '../../ir/ids.js';
import {
  ComdatSelection,
  Linkage,
  SymbolFlag,
  SymbolKind,
  SymbolProperty,
  ThreadLocalModel,
} from '../../ir/symbols.js';
import { corrupt, unknown } from './bitstream.js';
import { lookUp, type BitcodeContext } from './context.js';
import { takeFunctionType, takeValueType } from './types.js';

// prettier-ignore
const LINKAGES: Readonly<Record<number, Linkage | undefined>> = {
  0: Linkage.External, 2: Linkage.Appending, 3: Linkage.Internal, 7: Linkage.ExternWeak, 8: Linkage.Common,
  9: Linkage.Private, 12: Linkage.AvailableExternally, 16: Linkage.Weak, 17: Linkage.WeakOdr, 18: Linkage.LinkOnce,
  19: Linkage.LinkOnceOdr,
};
const VISIBILITIES = [0, SymbolFlag.Hidden, SymbolFlag.Protected];
const DLL_STORAGES = [0, SymbolFlag.DllImport, SymbolFlag.DllExport];
const UNNAMED_ADDRESSES = [0, SymbolFlag.UnnamedAddress, SymbolFlag.LocalUnnamedAddress];
const CODE_MODELS = ['', 'tiny', 'small', 'kernel', 'medium', 'large'];
const MAX_ALIGNMENT_LOG2 = 32;

/** Alignments are written as their logarithm plus one. This gives -1 for none. */
export function decodeAlignment(encoded: number): number {
  if (encoded >>> 0 > MAX_ALIGNMENT_LOG2 + 1) throw corrupt('an alignment is too large');
  return encoded - 1;
}

export class GlobalReader {
  // Records count these from 1.
  readonly sections: StringId[] = [NO_STRING];
  readonly collectors: StringId[] = [NO_STRING];
  private readonly comdats = [0];
  /** In the order of their bodies. */
  readonly definedFunctions: SymbolId[] = [];
  /** Constants come after the symbols that use them. Without a property, the use is as the initializer. */
  private readonly uses: { symbol: SymbolId; index: number; property?: SymbolProperty }[] = [];
  private symbol: SymbolId = 0;

  constructor(
    private readonly context: BitcodeContext,
    private readonly names: Uint8Array,
  ) {}

  readComdat(): void {
    const { stream, module } = this.context;
    const comdat = module.symbols.comdatNamed(this.takeName());
    const selection = stream.take();
    if (selection < ComdatSelection.Any || selection > ComdatSelection.SameSize)
      throw unknown('comdat kind', selection);
    module.symbols.comdats.note[comdat] = selection;
    this.comdats.push(comdat);
  }

  readVariable(): void {
    const { stream, module } = this.context;
    const symbol = this.declare(SymbolKind.Variable, this.takeName(), takeValueType(this.context));
    const bits = stream.take();
    if ((bits & 1) !== 0) this.addFlags(SymbolFlag.Constant);
    this.set(SymbolProperty.AddressSpace, bits >>> 2);
    this.useConstant(stream.take() - 1);
    this.takeLinkage();
    this.takePlacement();
    this.takeFlag(VISIBILITIES);
    this.takeThreadLocal();
    this.takeFlag(UNNAMED_ADDRESSES);
    if (stream.takeOptional() !== 0) this.addFlags(SymbolFlag.ExternallyInitialized);
    this.takeFlag(DLL_STORAGES);
    this.takeComdat();
    module.symbols.attributes[symbol] = this.context.takeAttributes();
    this.takePreemption();
    this.set(SymbolProperty.Partition, this.takeName());
    this.addFlags((stream.takeOptional() & 15) * SymbolFlag.NoSanitizeAddress);
    const codeModel = stream.takeOptional();
    if (codeModel !== 0) {
      this.set(SymbolProperty.CodeModel, module.strings.internText(lookUp(CODE_MODELS, codeModel, 'code model')));
    }
    this.define();
  }

  readFunction(): void {
    const { stream, module } = this.context;
    const symbol = this.declare(SymbolKind.Function, this.takeName(), takeFunctionType(this.context));
    this.set(SymbolProperty.CallingConvention, stream.take() & 1023);
    if (stream.take() === 0) {
      this.addFlags(SymbolFlag.Defined);
      this.definedFunctions.push(symbol);
    }
    this.takeLinkage();
    module.symbols.attributes[symbol] = this.context.takeAttributes();
    this.takePlacement();
    this.takeFlag(VISIBILITIES);
    this.set(SymbolProperty.GarbageCollector, lookUp(this.collectors, stream.takeOptional(), 'garbage collector'));
    this.takeFlag(UNNAMED_ADDRESSES);
    this.useConstant(stream.takeOptional() - 1, SymbolProperty.Prologue);
    this.takeFlag(DLL_STORAGES);
    this.takeComdat();
    this.useConstant(stream.takeOptional() - 1, SymbolProperty.Prefix);
    this.useConstant(stream.takeOptional() - 1, SymbolProperty.Personality);
    this.takePreemption();
    this.set(SymbolProperty.AddressSpace, stream.takeOptional());
    this.set(SymbolProperty.Partition, this.takeName());
    this.define();
  }

  /** An alias or an ifunc. */
  readIndirect(kind: SymbolKind): void {
    const stream = this.context.stream;
    this.declare(kind, this.takeName(), this.context.takeType());
    this.set(SymbolProperty.AddressSpace, stream.take());
    this.useConstant(stream.take() >>> 0);
    this.takeLinkage();
    this.takeFlag(VISIBILITIES);
    if (kind === SymbolKind.Alias) {
      this.takeFlag(DLL_STORAGES);
      this.takeThreadLocal();
      this.takeFlag(UNNAMED_ADDRESSES);
    }
    this.takePreemption();
    this.set(SymbolProperty.Partition, this.takeName());
    this.define();
  }

  /** Call once the module's constants have been read. */
  resolveConstants(): void {
    const { symbols, constants } = this.context.module;
    for (const { symbol, index, property } of this.uses) {
      const constant = this.context.constant(index);
      if (property !== undefined) symbols.setProperty(symbol, property, constant);
      else if (symbols.kind[symbol] === SymbolKind.Variable && constants.type(constant) !== symbols.valueType[symbol]) {
        throw corrupt(`the initializer of ${symbols.displayName(symbol)} has the wrong type`);
      } else symbols.initializer[symbol] = constant;
    }
  }

  private declare(kind: SymbolKind, name: StringId, type: TypeId): SymbolId {
    const symbols = this.context.module.symbols;
    const symbol = symbols.mention(name);
    if (symbols.kind[symbol] !== SymbolKind.Pending) throw corrupt(`${symbols.displayName(symbol)} is declared twice`);
    symbols.declare(symbol, kind, type);
    return (this.symbol = symbol);
  }

  /** Gives the symbol the next value number. */
  private define(): void {
    const { module, values } = this.context;
    values.push(module.constants.global(module.addressType(this.symbol), this.symbol));
  }

  private takeName(): StringId {
    const { stream, module } = this.context;
    const start = stream.takeOptional() >>> 0;
    const end = start + (stream.takeOptional() >>> 0);
    if (end > this.names.length) throw corrupt('a name lies outside the string table');
    return module.strings.intern(this.names, start, end);
  }

  private useConstant(index: number, property?: SymbolProperty): void {
    if (index === -1) return;
    if (property === undefined) this.addFlags(SymbolFlag.Defined);
    this.uses.push({ symbol: this.symbol, index, property });
  }

  private set(property: SymbolProperty, value: number): void {
    this.context.module.symbols.setProperty(this.symbol, property, value);
  }

  private addFlags(flags: number): void {
    this.context.module.symbols.flags[this.symbol] |= flags;
  }

  private takeFlag(choices: readonly number[]): void {
    this.addFlags(lookUp(choices, this.context.stream.takeOptional(), 'symbol property'));
  }

  private takeLinkage(): void {
    const code = this.context.stream.take();
    const linkage = LINKAGES[code];
    if (linkage === undefined) throw unknown('linkage', code);
    this.context.module.symbols.linkage[this.symbol] = linkage;
  }

  private takePlacement(): void {
    const { stream, module } = this.context;
    module.symbols.setAlignmentLog2(this.symbol, decodeAlignment(stream.take()));
    this.set(SymbolProperty.Section, lookUp(this.sections, stream.take(), 'section'));
  }

  private takeThreadLocal(): void {
    const model = this.context.stream.takeOptional();
    if (model >>> 0 > ThreadLocalModel.LocalExec) throw unknown('thread-local model', model);
    this.addFlags(model << SymbolFlag.ThreadLocalShift);
  }

  private takeComdat(): void {
    const { stream, module } = this.context;
    module.symbols.comdat[this.symbol] = lookUp(this.comdats, stream.takeOptional(), 'comdat');
  }

  private takePreemption(): void {
    const { symbol, context } = this;
    const symbols = context.module.symbols;
    const isRestricted = symbols.has(symbol, SymbolFlag.Hidden | SymbolFlag.Protected);
    const isImplied = symbols.isLocal(symbol) || (isRestricted && symbols.linkage[symbol] !== Linkage.ExternWeak);
    if (context.stream.takeOptional() !== 0 || isImplied) this.addFlags(SymbolFlag.DsoLocal);
  }
}
