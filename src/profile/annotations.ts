/** Writes counts as LLVM's metadata, the only form in which the optimizer sees them. */
import { setAttachment } from '../ir/attachments.js';
import type { Body } from '../ir/body.js';
import type { MetadataId, SymbolId, Value } from '../ir/ids.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { Type } from '../ir/types.js';
import { byFallingCount, sumOf, UNKNOWN_TARGET } from './instrumented.js';
import { guidOf, pinProfileName, setFunctionAttachment } from './names.js';
import { MAX_COUNT } from './summary.js';

const MAX_TARGETS = 3;

export function setEntryCount(module: Module, symbol: SymbolId, count: bigint): void {
  setFunctionAttachment(module, symbol, 'prof', labelled(module, 'function_entry_count', [countNode(module, count)]));
  if (module.symbols.isLocal(symbol)) pinProfileName(module, symbol);
}

/** Of an indirect call. `targets` has counts by profile name. */
export function setCallTargets(body: Body, call: Value, targets: ReadonlyMap<string, bigint>): void {
  const { module } = body;
  const { metadata, constants } = module;
  const known = byFallingCount(targets).filter(([name, count]) => name !== UNKNOWN_TARGET && count > 0n);
  if (known.length === 0) return;
  const pairs = known
    .slice(0, MAX_TARGETS)
    .flatMap(([name, count]) => [
      metadata.constant(constants.bigInteger(Type.I64, guidOf(name))),
      countNode(module, count),
    ]);
  const kind = metadata.constant(constants.integer(Type.I32, 0));
  setAttachment(
    body,
    call,
    'prof',
    labelled(module, 'VP', [kind, countNode(module, sumOf(targets.values())), ...pairs]),
  );
}

/** The top bit stays clear, since LLVM reads -1 as "unknown". */
function countNode({ metadata, constants }: Module, count: bigint): MetadataId {
  return metadata.constant(constants.bigInteger(Type.I64, count > MAX_COUNT / 2n ? MAX_COUNT / 2n : count));
}

function labelled({ metadata, strings }: Module, label: string, operands: MetadataId[]): MetadataId {
  return metadata.node(MetadataKind.Tuple, [metadata.string(strings.internText(label)), ...operands]);
}
