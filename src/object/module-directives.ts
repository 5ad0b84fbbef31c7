/** Reads the variables and metadata by which a module speaks to the code generator. */
import { ConstantKind } from '../ir/constants.js';
import { UnsupportedError } from '../ir/errors.js';
import {
  NO_METADATA,
  NO_STRING,
  NO_SYMBOL,
  type ConstantId,
  type MetadataId,
  type StringId,
  type SymbolId,
} from '../ir/ids.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { Linkage, SymbolProperty } from '../ir/symbols.js';
import { symbolBehindCasts } from './symbol-constants.js';

const DIRECTIVE_ARRAYS = ['llvm.used', 'llvm.compiler.used', 'llvm.global_ctors', 'llvm.global_dtors'];
export const DEFAULT_PRIORITY = 65535;

/** An entry of `@llvm.global_ctors` or `@llvm.global_dtors`. */
export interface Structor {
  priority: number;
  function: ConstantId;
  /** The entry counts only if the linker keeps this module's definition of the symbol. */
  key: SymbolId;
}

/** Whether a variable is not data of the program. */
export function isDirectiveVariable(module: Module, symbol: SymbolId): boolean {
  const { symbols, strings } = module;
  if (strings.equals(symbols.property(symbol, SymbolProperty.Section), 'llvm.metadata')) return true;
  if (symbols.linkage[symbol] !== Linkage.Appending) return false;
  if (DIRECTIVE_ARRAYS.some((name) => strings.equals(symbols.name[symbol], name))) return true;
  throw new UnsupportedError(`appending linkage on ${symbols.displayName(symbol)}`);
}

/** The symbols that the linker must keep even if nothing refers to them. */
export function retainedSymbols(module: Module): SymbolId[] {
  return arrayMembers(module, 'llvm.used').map((member) => symbolBehindCasts(module.constants, member));
}

/** By priority, and within one in source order. */
export function structors(module: Module, arrayName: string): Structor[] {
  const { constants, types } = module;
  const list: Structor[] = [];
  for (const entry of arrayMembers(module, arrayName)) {
    const [priority, target] = [constants.member(entry, 0), constants.member(entry, 1)];
    if (constants.isZero(target)) break;
    if (constants.kind(priority) !== ConstantKind.Integer) continue;
    const hasKey = types.fieldCount(constants.type(entry)) > 2;
    list.push({
      priority: Math.min(constants.numberValue(priority) >>> 0, DEFAULT_PRIORITY),
      function: target,
      key: hasKey ? symbolBehindCasts(constants, constants.member(entry, 2)) : NO_SYMBOL,
    });
  }
  return list.sort((left, right) => left.priority - right.priority);
}

/** The first string in each node of a list such as `!llvm.ident`. */
export function listedStrings(module: Module, name: string): StringId[] {
  return module
    .namedNodes(name)
    .map((node) => stringOperand(module, node, 0))
    .filter((string) => string !== NO_STRING);
}

/** Whether the front end says that the module ends up in an executable, and so in no shared library. */
export function isForExecutable(module: Module): boolean {
  return Boolean(integerFlag(module, 'PIE Level'));
}

/** The value of a module flag, unless it is absent or not an integer. */
export function integerFlag(module: Module, name: string): number | undefined {
  return integerOperand(module, flagNode(module, name), 2);
}

export function integerOperand(module: Module, node: MetadataId, index: number): number | undefined {
  const { constants } = module;
  const value = operandOfKind(module, node, index, MetadataKind.Constant);
  return value !== 0 && constants.kind(value) === ConstantKind.Integer ? constants.numberValue(value) : undefined;
}

export function compileUnits(module: Module): readonly MetadataId[] {
  return module.namedNodes('llvm.dbg.cu');
}

/** Empty if the module flag is absent or not a string. */
export function stringFlag(module: Module, name: string): string {
  return module.strings.text(stringOperand(module, flagNode(module, name), 2));
}

function flagNode(module: Module, name: string): MetadataId {
  const flags = module.namedNodes('llvm.module.flags');
  return flags.find((node) => module.strings.equals(stringOperand(module, node, 1), name)) ?? NO_METADATA;
}

export function hasDebugInformation(module: Module): boolean {
  return compileUnits(module).length > 0;
}

export function stringOperand(module: Module, node: MetadataId, index: number): StringId {
  return operandOfKind(module, node, index, MetadataKind.String);
}

export function symbolOperand(module: Module, node: MetadataId, index: number): SymbolId {
  const constant = operandOfKind(module, node, index, MetadataKind.Constant);
  return constant === 0 ? NO_SYMBOL : symbolBehindCasts(module.constants, constant);
}

/** The string or constant that an operand of a tuple holds, or 0 if the tuple has no such operand. */
function operandOfKind({ metadata }: Module, node: MetadataId, index: number, kind: MetadataKind): number {
  if (node === NO_METADATA || metadata.kind(node) !== MetadataKind.Tuple) return 0;
  const operand = index < metadata.payloadLength(node) ? metadata.payload(node, index) : NO_METADATA;
  return operand !== NO_METADATA && metadata.kind(operand) === kind ? metadata.payload(operand, 0) : 0;
}

function arrayMembers({ symbols, strings, constants }: Module, name: string): ConstantId[] {
  const array = symbols.initializer[symbols.find(strings.findText(name))];
  if (array === 0 || constants.kind(array) !== ConstantKind.Aggregate) return [];
  return Array.from({ length: constants.payloadLength(array) }, (_, index) => constants.payload(array, index));
}
