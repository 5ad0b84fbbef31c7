/**
 * Clang writes two modules into one file for `-flto=thin -fwhole-program-vtables`. At the top level of a file, a block
 * is a word with its id, a word with its length in words, and then those. A damaged file is left for the reader to
 * complain of.
 */
import { BlockId } from './bitstream.js';

const MAGIC_SIZE = 4;
const BLOCK_HEADER_SIZE = 8;

/** Gives that many bytes from an offset of a file. */
export type ReadBytes = (offset: number, length: number) => Uint8Array;

interface TopBlock {
  id: BlockId;
  start: number;
  end: number;
}

/** A file for each module of a bitcode file. Undefined, after reading very little, unless it has several. */
export function separateModules(size: number, read: ReadBytes): Uint8Array[] | undefined {
  const blocks = listBlocks(size, read);
  if (blocks.filter(({ id }) => id === BlockId.Module).length < 2) return undefined;
  return blocks.flatMap((block, index) => {
    if (block.id !== BlockId.Module) return [];
    const identification = blocks[index - 1]?.id === BlockId.Identification ? [blocks[index - 1]] : [];
    const names = blocks.slice(index).find(({ id }) => id === BlockId.StringTable) ?? [];
    const parts = [{ start: 0, end: MAGIC_SIZE }, identification, block, names].flat();
    const file = new Uint8Array(new SharedArrayBuffer(parts.reduce((sum, { start, end }) => sum + end - start, 0)));
    let at = 0;
    for (const { start, end } of parts) {
      file.set(read(start, end - start), at);
      at += end - start;
    }
    return [file];
  });
}

function listBlocks(size: number, read: ReadBytes): TopBlock[] {
  const blocks: TopBlock[] = [];
  for (let start = MAGIC_SIZE, end; start + BLOCK_HEADER_SIZE <= size; start = end) {
    const bytes = read(start, BLOCK_HEADER_SIZE);
    const header = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    if ((bytes[0] & 3) !== 1) break;
    end = start + BLOCK_HEADER_SIZE + 4 * header.getUint32(4, true);
    if (end > size) return [];
    blocks.push({ id: (header.getUint32(0, true) >> 2) & 0xff, start, end });
  }
  return blocks;
}
