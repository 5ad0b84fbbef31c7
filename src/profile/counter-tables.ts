/** The data by which the runtime finds a module's counters. `runtime/profile/profile.ll` describes the layouts. */
import type { ConstantId, SymbolId, TypeId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Linkage, SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';

export const RUNTIME_PREFIX = '__stoa_profile_';
/** Before all others, so that the counts are written after all that they leave to `atexit`. */
const CONSTRUCTOR_PRIORITY = 0;

export function runtimeSymbol({ symbols, strings }: Module, name: string): SymbolId {
  return symbols.mention(strings.internText(RUNTIME_PREFIX + name));
}

export class CounterTables {
  private wordCount = 0;
  private readonly functions: ConstantId[] = [];
  private readonly targets: ConstantId[] = [];
  private readonly nameOffsets = new Map<string, number>();
  private namesSize = 0;
  private readonly encoder = new TextEncoder();

  constructor(private readonly module: Module) {}

  get isEmpty(): boolean {
    return this.functions.length + this.targets.length === 0;
  }

  /** Returns the index of the first. */
  reserve(wordCount: number): number {
    return (this.wordCount += wordCount) - wordCount;
  }

  /** Its words are those reserved since the last function. */
  addFunction(name: string, hash: bigint, counterCount: number, siteCount: number, isOptional: boolean): void {
    const { constants } = this.module;
    const fields = [this.offsetOf(name), counterCount, siteCount, Number(isOptional)];
    this.functions.push(
      this.struct([constants.bigInteger(Type.I64, hash), ...fields.map((field) => constants.integer(Type.I32, field))]),
    );
  }

  addTarget(address: SymbolId, name: string): void {
    const { constants } = this.module;
    this.targets.push(
      this.struct([constants.global(Type.Pointer, address), constants.integer(Type.I64, this.offsetOf(name))]),
    );
  }

  /** Fills the runtime's variables, which the module must have by now. */
  define(path: string): void {
    const { module, functions, targets } = this;
    const { constants, types } = module;
    const number = (value: number) => constants.integer(Type.I64, value);
    const table = (name: string, rows: ConstantId[]) =>
      rows.length === 0 ? this.address(name) : this.fill(name, this.array(constants.type(rows[0]), rows));
    const pathOffset = this.offsetOf(path);
    const bytes = this.encoder.encode(`${[...this.nameOffsets.keys()].join('\0')}\0`);
    const fields = [
      constants.zero(Type.Pointer),
      this.fill('counters', constants.zero(types.array(Type.I64, this.wordCount))),
      table('functions', functions),
      number(functions.length),
      table('targets', targets),
      number(targets.length),
      this.fill('names', constants.data(types.array(Type.I8, bytes.length), bytes, 0, bytes.length)),
      number(pathOffset),
      number(this.wordCount),
    ];
    this.fill('this', this.struct(fields));
    this.addConstructor(this.address('start'));
  }

  private addConstructor(address: ConstantId): void {
    const { symbols, strings, constants, types } = this.module;
    const entry = this.struct([
      constants.integer(Type.I32, CONSTRUCTOR_PRIORITY),
      address,
      constants.zero(Type.Pointer),
    ]);
    const list = symbols.external(
      strings.internText('llvm.global_ctors'),
      SymbolKind.Variable,
      types.array(constants.type(entry), 0),
    );
    const count = symbols.has(list, SymbolFlag.Defined) ? types.elementCount(symbols.valueType[list]) : 0;
    const others = Array.from({ length: count }, (_, index) => constants.member(symbols.initializer[list], index));
    const type = types.element(symbols.valueType[list]);
    const own = constants.aggregate(
      type,
      [0, 1, 2].map((index) => constants.member(entry, index)),
    );
    symbols.linkage[list] = Linkage.Appending;
    symbols.flags[list] |= SymbolFlag.Defined;
    this.initialize(list, this.array(type, [own, ...others]));
  }

  private offsetOf(name: string): number {
    let offset = this.nameOffsets.get(name);
    if (offset === undefined) {
      this.nameOffsets.set(name, (offset = this.namesSize));
      this.namesSize += this.encoder.encode(name).length + 1;
    }
    return offset;
  }

  /** Returns the variable's address. */
  private fill(name: string, value: ConstantId): ConstantId {
    this.initialize(runtimeSymbol(this.module, name), value);
    return this.address(name);
  }

  private initialize(variable: SymbolId, value: ConstantId): void {
    const { symbols, constants } = this.module;
    symbols.valueType[variable] = constants.type(value);
    symbols.initializer[variable] = value;
  }

  private address(name: string): ConstantId {
    return this.module.constants.global(Type.Pointer, runtimeSymbol(this.module, name));
  }

  private struct(fields: ConstantId[]): ConstantId {
    const { constants, types } = this.module;
    return constants.aggregate(types.struct(fields.map((field) => constants.type(field))), fields);
  }

  private array(element: TypeId, members: ConstantId[]): ConstantId {
    return this.module.constants.aggregate(this.module.types.array(element, members.length), members);
  }
}
