import { Binding, SectionFlag } from '../../object/elf/constants.js';
import { readElf } from '../../object/elf/reader.js';
import type { NativeFile } from './program.js';

const UNDEFINED_INDEX = 0;
const COMMON_INDEX = 0xfff2;

/** Lists the names that an ELF object or shared library defines and uses. */
export function readNativeFile(name: string, bytes: Uint8Array): NativeFile {
  const { symbols, isRelocatable } = readElf(bytes, false);
  const file: NativeFile = { name, isShared: !isRelocatable, strong: [], weak: [], references: [], weakReferences: [] };
  for (const { name, binding, section, shortIndex } of symbols) {
    if (binding === Binding.Local || name === '') continue;
    const isFirm = binding === Binding.Global;
    const mayRepeat = !isFirm || shortIndex === COMMON_INDEX || ((section?.flags ?? 0) & SectionFlag.Group) !== 0;
    const definitions = mayRepeat ? file.weak : file.strong;
    const references = isFirm ? file.references : file.weakReferences;
    // A version follows the name.
    (shortIndex === UNDEFINED_INDEX ? references : definitions).push(name.replace(/@.*/, ''));
  }
  return file;
}
