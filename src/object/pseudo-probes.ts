/** The sections `.pseudo_probe` and `.pseudo_probe_desc`, in LLVM's format. */
import type { ByteBuffer } from '../arena/byte-buffer.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { guidOf } from '../profile/names.js';
import { readDescriptors } from '../profile/probes/descriptors.js';
import { stackOf, type ProbeName, type ProbeType } from '../profile/probes/identity.js';
import { SectionFlag, SectionType } from './elf/constants.js';
import { Fragment, PieceRole, type FinishedFragment, type Piece } from './fragment.js';

export interface PlacedProbe extends ProbeName {
  type: ProbeType;
  /** From the function's entry. */
  offset: number;
}

/** A function's probes at one place of inlining. */
interface InlineTree {
  guid: bigint;
  /** The index of the call in the parent. */
  callIndex: number;
  probes: PlacedProbe[];
  inlined: Map<string, InlineTree>;
}

/** A first record that names the symbol from which addresses count. */
const SENTINEL = 0x20;
const ADDRESS_IS_DELTA = 0x80;

const SECTION = { type: SectionType.ProgramBits, flags: 0, entrySize: 0, group: '' };

export function emitProbes(
  module: Module,
  fragment: Fragment,
  symbol: SymbolId,
  code: Piece,
  probes: PlacedProbe[],
): void {
  const { bytes } = fragment;
  const piece = fragment.beginPiece(PieceRole.ReadOnly, symbol, 0);
  fragment.assembled.sections.set(piece, {
    ...SECTION,
    name: '.pseudo_probe',
    flags: SectionFlag.LinkOrder,
    companion: code,
  });
  const owner = guidOf(module.strings.text(module.symbols.name[symbol]));
  for (const root of growTrees(module, probes)) {
    let address = 0;
    for (const pending = [root]; pending.length > 0;) {
      const tree = pending.pop()!;
      const hasSentinel = tree === root && tree.guid !== owner;
      if (tree !== root) bytes.unsignedLeb128(tree.callIndex);
      writeWide(bytes, tree.guid);
      bytes.unsignedLeb128(tree.probes.length + +hasSentinel);
      bytes.unsignedLeb128(tree.inlined.size);
      if (hasSentinel) {
        bytes.unsignedLeb128(0);
        bytes.byte(SENTINEL);
        writeWide(bytes, owner);
      }
      for (const { index, type, offset } of tree.probes) {
        bytes.unsignedLeb128(index);
        bytes.byte(type | ADDRESS_IS_DELTA);
        bytes.signedLeb128(offset - address);
        address = offset;
      }
      for (const inlined of [...tree.inlined.values()].reverse()) pending.push(inlined);
    }
  }
  fragment.endPiece();
}

/** There are several if a function was inlined at a call that has no probe. */
function growTrees(module: Module, probes: PlacedProbe[]): InlineTree[] {
  const roots = new Map<string, InlineTree>();
  for (const probe of probes) {
    let trees = roots;
    let callIndex = 0;
    for (const name of [...stackOf(module, probe.site).reverse(), probe]) {
      const key = `${callIndex} ${name.guid}`;
      const tree: InlineTree = trees.get(key) ?? { guid: name.guid, callIndex, probes: [], inlined: new Map() };
      trees.set(key, tree);
      if (name === probe) tree.probes.push(probe);
      trees = tree.inlined;
      callIndex = name.index;
    }
  }
  return [...roots.values()];
}

export function describeProbes(module: Module): FinishedFragment {
  const fragment = new Fragment();
  const { bytes } = fragment;
  const piece = fragment.beginPiece(PieceRole.ReadOnly, NO_SYMBOL, 0);
  fragment.assembled.sections.set(piece, { ...SECTION, name: '.pseudo_probe_desc' });
  for (const { guid, checksum, name } of readDescriptors(module).values()) {
    const text = new TextEncoder().encode(name);
    writeWide(bytes, guid);
    writeWide(bytes, checksum);
    bytes.unsignedLeb128(text.length);
    for (const byte of text) bytes.byte(byte);
  }
  fragment.endPiece();
  return fragment.take();
}

function writeWide(bytes: ByteBuffer, value: bigint): void {
  bytes.int32(Number(BigInt.asIntN(32, value)));
  bytes.int32(Number(BigInt.asIntN(32, value >> 32n)));
}
