/** `!llvm.pseudo_probe_desc`: the GUID, checksum and name of each function that has been given probes. */
import { InputError } from '../../ir/errors.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { numberAt, startsWithTwoNumbers, wideConstant } from './identity.js';

const LIST = 'llvm.pseudo_probe_desc';

export interface ProbeDescriptor {
  guid: bigint;
  checksum: bigint;
  name: string;
}

/** By GUID, in the order of the list. */
export function readDescriptors(module: Module): Map<bigint, ProbeDescriptor> {
  const { metadata, strings } = module;
  const descriptors = new Map<bigint, ProbeDescriptor>();
  for (const node of module.namedNodes(LIST)) {
    if (!startsWithTwoNumbers(module, node) || metadata.kind(metadata.payload(node, 2)) !== MetadataKind.String)
      throw new InputError(`an entry of !${LIST} must be !{i64 GUID, i64 checksum, !"name"}`);
    const guid = numberAt(module, node, 0);
    const name = strings.text(metadata.payload(metadata.payload(node, 2), 0));
    if (!descriptors.has(guid)) descriptors.set(guid, { guid, checksum: numberAt(module, node, 1), name });
  }
  return descriptors;
}

export function addDescriptors(module: Module, descriptors: ProbeDescriptor[]): void {
  const { metadata, strings } = module;
  const nodes = descriptors.map(({ guid, checksum, name }) => {
    const numbers = [guid, checksum].map((number) => metadata.constant(wideConstant(module, number)));
    return metadata.node(MetadataKind.Tuple, [...numbers, metadata.string(strings.internText(name))]);
  });
  module.setNamedNodes(LIST, [...module.namedNodes(LIST), ...nodes]);
}
