import { NO_VALUE, type AttachmentsId, type Value } from '../ir/ids.js';

/** How the index of an address reaches the width of the pointer. */
export const enum Extension {
  None,
  Signed,
  Unsigned,
  Mask = 3,
  ScaleShift = 2,
}

/** Some bytes of memory, to ask `Aliasing` about. Keep one and set it again. */
export class MemoryLocation {
  /** The load or store that it was set to, if any. */
  access: Value = NO_VALUE;
  /** Whether the fields below have been worked out, as `Aliasing.resolve` and every question do. */
  isResolved = false;
  pointer: Value = NO_VALUE;
  /** `UNKNOWN_SIZE` means anywhere in the object, also before the pointer. */
  size = 0;
  /** The metadata that holds for the access. */
  attachments: AttachmentsId = 0;
  /** Set it to allow the use of alias scopes that are declared anew in each iteration of a loop. */
  isInSameIteration = false;

  // The address is `base + index * scale + offset`.
  base: Value = NO_VALUE;
  index: Value = NO_VALUE;
  /** The scale, shifted, and the `Extension`; 0 without an index. */
  step = 0;
  offset = 0;
  /** What the address points into, as far as that can be traced. */
  object: Value = NO_VALUE;

  setToAccess(loadOrStore: Value): this {
    this.access = loadOrStore;
    this.isResolved = this.isInSameIteration = false;
    return this;
  }

  set(pointer: Value, size: number): this {
    this.pointer = pointer;
    this.size = size;
    this.attachments = 0;
    return this.setToAccess(NO_VALUE);
  }

  /** Whether two resolved locations are a known distance apart: the difference of their offsets. */
  isRelatedTo(other: MemoryLocation): boolean {
    return this.base === other.base && this.index === other.index && this.step === other.step;
  }
}
