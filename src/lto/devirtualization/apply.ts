/** Gives a module its answers, which the `wholeprogramdevirt` pass then uses, and its vtables their stored results. */
import { NO_STRING, NO_SYMBOL, type MetadataId, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import type { StoredResult, TypeReference, VirtualJob } from './decide.js';
import { typeEntries } from './type-entries.js';

/** `symbolOf` turns the numbers of the module's summary into symbols. */
export function applyVirtualJob(module: Module, job: VirtualJob<SymbolId>, symbolOf: (own: number) => SymbolId): void {
  const identify = (type: TypeReference): MetadataId =>
    typeof type === 'string'
      ? module.metadata.string(module.strings.internText(type))
      : typeEntries(module, symbolOf(type[0]))[type[1]][1];
  module.header.virtualCalls = {
    trustsPublicTests: job.trustsPublicTests,
    answers: new Map(job.types.map(({ type, answers }) => [identify(type), new Map(answers)])),
  };
  for (const [vtable, results] of job.results) storeResults(module, symbolOf(vtable), results);
}

/** The vtable becomes an alias into a private constant that holds the results and then its own contents. */
function storeResults(module: Module, vtable: SymbolId, results: StoredResult[]): void {
  const { symbols, constants, types, layout, strings } = module;
  const alignmentLog2 = Math.max(
    symbols.alignmentLog2(vtable),
    layout.preferredAlignmentLog2(symbols.valueType[vtable]),
  );
  const bytes = encode(results, 2 ** alignmentLog2, layout.isBigEndian);
  const members = [
    constants.data(types.array(Type.I8, bytes.length), bytes, 0, bytes.length),
    symbols.initializer[vtable],
  ];
  const type = types.struct(
    members.map((member) => constants.type(member)),
    true,
  );
  let name = `${strings.text(symbols.name[vtable])}.results`;
  while (symbols.find(strings.internText(name)) !== NO_SYMBOL) name += '.';
  const holder = symbols.external(strings.internText(name), SymbolKind.Variable, type);
  symbols.linkage[holder] = Linkage.Private;
  symbols.flags[holder] = SymbolFlag.Defined | SymbolFlag.DsoLocal | SymbolFlag.Constant;
  symbols.setAlignmentLog2(holder, alignmentLog2);
  symbols.initializer[holder] = constants.aggregate(type, members);
  symbols.comdat[holder] = symbols.comdat[vtable];
  symbols.properties[holder] = symbols.properties[vtable];

  const pointer = module.addressType(vtable);
  const operands = [constants.global(pointer, holder), constants.integer(Type.I64, bytes.length)];
  symbols.kind[vtable] = SymbolKind.Alias;
  symbols.initializer[vtable] = constants.expression(Op.GetElementPtr, pointer, 0, Type.I8, operands);
  symbols.flags[vtable] &= ~(SymbolFlag.Constant | SymbolFlag.Alignment);
  symbols.comdat[vtable] = symbols.attachments[vtable] = symbols.attributes[vtable] = 0;
  symbols.setProperty(vtable, SymbolProperty.CodeModel, NO_STRING);
}

function encode(results: StoredResult[], alignment: number, isBigEndian: boolean): Uint8Array {
  const furthest = results.reduce((most, [before]) => Math.max(most, before), 0);
  const bytes = new Uint8Array(Math.ceil(furthest / alignment) * alignment);
  for (const [before, byteCount, value] of results) {
    for (let index = 0; index < byteCount; index++) {
      const shift = 8 * (isBigEndian ? byteCount - 1 - index : index);
      bytes[bytes.length - before + index] = Number(BigInt.asUintN(8, BigInt(value) >> BigInt(shift)));
    }
  }
  return bytes;
}
