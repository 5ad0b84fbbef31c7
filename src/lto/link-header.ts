/** Joins what modules hold besides symbols: target, module assembly and named metadata. */
import { ByteBuffer } from '../arena/byte-buffer.js';
import { NO_STRING, type MetadataId, type StringId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Table } from '../ir/references.js';
import { FlagMerger } from './link-flags.js';
import type { RecordMover } from './link-records.js';
import { conflict, type LinkInput } from './link-resolution.js';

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

  const assembly = new ByteBuffer(0);
  const flags = new FlagMerger(target, warn);
  const flagsName = strings.internText('llvm.module.flags');
  const lists = new Map<StringId, MetadataId[]>();
  for (const [input, mover] of movers) {
    const { module } = input;
    for (const byte of module.strings.bytes(module.header.assembly)) assembly.byte(byte);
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
  header.assembly = strings.intern(assembly.view(), 0, assembly.length);
}
