/** Joins what modules hold besides symbols: target, module assembly and named metadata. */
import { ByteBuffer } from '../arena/byte-buffer.js';
import { NO_STRING, type MetadataId, type StringId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Table } from '../ir/references.js';
import { FlagMerger } from './link-flags.js';
import type { RecordMover } from './link-records.js';
import { conflict, type LinkInput } from './link-resolution.js';

const RESETS = [
  [/\.((push)?section|(ro|t)?data|t?bss)\b/, '.text\n'],
  [/\.intel_syntax\b/, '.att_syntax\n'],
] as const;

export function linkHeaders(
  target: Module,
  movers: Map<LinkInput, RecordMover>,
  warn: (message: string) => void,
): void {
  const { header, strings } = target;
  for (const [field, plural] of [
    ['triple', 'target triples'],
    ['dataLayout', 'data layouts'],
  ] as const) {
    let first: LinkInput | undefined;
    for (const [input, { move }] of movers) {
      const text = move(Table.String, input.module.header[field]);
      if (text === NO_STRING || text === header[field]) continue;
      if (first === undefined) [first, header[field]] = [input, text];
      else
        warn(
          conflict(`different ${plural}, '${strings.text(header[field])}' and '${strings.text(text)}',`, first, input)
            .message,
        );
    }
  }
  target.setDataLayout(strings.text(header.dataLayout));

  const flags = new FlagMerger(target, warn);
  const flagsName = strings.internText('llvm.module.flags');
  const lists = new Map<StringId, MetadataId[]>();
  for (const [input, mover] of movers) {
    const { module } = input;
    for (const { name, operands } of module.header.namedMetadata) {
      const ownName = mover.move(Table.String, name);
      const list = lists.get(ownName) ?? [];
      lists.set(ownName, list);
      const nodes = operands.map((node) => mover.move(Table.Metadata, node));
      mover.finish();
      for (const node of nodes) {
        if (ownName === flagsName) flags.add(input, node);
        else list.push(node);
      }
    }
  }
  if (lists.has(flagsName)) lists.set(flagsName, flags.finish(movers.size));
  header.namedMetadata = Array.from(lists, ([name, operands]) => ({ name, operands }));
  const assembly = joinAssembly([...movers.keys()]);
  header.assembly = strings.intern(assembly, 0, assembly.length);
}

/** Each module's assembly expects to start in `.text` and in the default syntax, whatever the one before it left. */
function joinAssembly(inputs: LinkInput[]): Uint8Array {
  const joined = new ByteBuffer(0);
  let reset = '';
  for (const { module } of inputs) {
    const { strings, header } = module;
    if (header.assembly === NO_STRING) continue;
    for (const byte of new TextEncoder().encode(reset)) joined.byte(byte);
    for (const byte of strings.bytes(header.assembly)) joined.byte(byte);
    const text = strings.text(header.assembly);
    reset = RESETS.map(([change, directive]) => (change.test(text) ? directive : '')).join('');
  }
  return joined.view();
}
