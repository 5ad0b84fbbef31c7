import { UnsupportedError } from '../ir/errors.js';
import type { ObjectFile } from '../object/link/model.js';
import type { LinkTarget } from '../object/link/target.js';
import { createAArch64LinkTarget } from './aarch64/linking.js';
import { AARCH64_OBJECT_FORMAT } from './aarch64/object-format.js';
import { createAie2LinkTarget } from './aie2/linking.js';
import { AIE2_OBJECT_FORMAT } from './aie2/object-format.js';
import { createThumbLinkTarget } from './thumb/linking.js';
import { THUMB_OBJECT_FORMAT } from './thumb/object-format.js';
import { createX86LinkTarget } from './x86-64/linking.js';
import { X86_64_OBJECT_FORMAT } from './x86-64/object-format.js';

/** For objects that are all of one machine. */
export function findLinkTarget(objects: ObjectFile[]): LinkTarget {
  const { machine, wordSize } = objects[0].elf;
  const isFor = (format: { machine: number; wordSize: number }) =>
    format.machine === machine && format.wordSize === wordSize;
  if (isFor(THUMB_OBJECT_FORMAT)) return createThumbLinkTarget(objects);
  if (isFor(AARCH64_OBJECT_FORMAT)) return createAArch64LinkTarget();
  if (isFor(X86_64_OBJECT_FORMAT)) return createX86LinkTarget();
  if (isFor(AIE2_OBJECT_FORMAT)) return createAie2LinkTarget(objects);
  throw new UnsupportedError(`linking ${8 * wordSize}-bit objects for ELF machine ${machine}`);
}
