import { SectionFlag } from '../../object/elf/constants.js';
import { fail } from '../../object/link/errors.js';
import { has, roundUp, type ObjectFile } from '../../object/link/model.js';
import type { LinkTarget, ThunkForm } from '../../object/link/target.js';
import { combineAttributes } from './link/attributes.js';
import { thumbRelocations } from './link/relocations.js';
import { UNWIND_INDEX } from './link/unwind-index.js';
import { Relocation, THUMB_OBJECT_FORMAT } from './object-format.js';

const SOFT_FLOAT_ABI = 0x200;
const HARD_FLOAT_ABI = 0x400;
const THREAD_CONTROL_BLOCK_SIZE = 8n;

/** `movw ip`, `movt ip`, `bx ip`. It reads no data, so it works in execute-only memory. */
const THUNK: ThunkForm = {
  bytes: Uint8Array.of(0x40, 0xf2, 0x00, 0x0c, 0xc0, 0xf2, 0x00, 0x0c, 0x60, 0x47),
  alignment: 2,
  relocations: [
    { offset: 0, type: Relocation.MoveLow },
    { offset: 4, type: Relocation.MoveHigh },
  ],
  mappingSymbols: [{ offset: 0, name: '$t' }],
};

/** Armv6-M has no `movw`: `push {r0, r1}`, `ldr r0, [pc, #4]`, `str r0, [sp, #4]`, `pop {r0, pc}`, and the address. */
const NARROW_THUNK: ThunkForm = {
  bytes: Uint8Array.of(0x03, 0xb4, 0x01, 0x48, 0x01, 0x90, 0x01, 0xbd, 0, 0, 0, 0),
  alignment: 4,
  relocations: [{ offset: 8, type: Relocation.Absolute32 }],
  mappingSymbols: [
    { offset: 0, name: '$t' },
    { offset: 8, name: '$d' },
  ],
};

export function createThumbLinkTarget(objects: ObjectFile[]): LinkTarget {
  objects.forEach(refuseArmState);
  const { section, usesFloatRegisters, hasWideMoves } = combineAttributes(objects);
  return {
    machine: THUMB_OBJECT_FORMAT.machine,
    wordSize: 4,
    flags: THUMB_OBJECT_FORMAT.flags | (usesFloatRegisters ? HARD_FLOAT_ABI : SOFT_FLOAT_ABI),
    names: /^(elf32-littlearm|arm(v[\w.-]+)?|armelf(_linux_eabi)?)$/,
    imageBase: 0x10000n,
    pageSize: 4n,
    functionBit: 1n,
    threadPointerOffset: (_, alignment) => -roundUp(THREAD_CONTROL_BLOCK_SIZE, alignment),
    thunk: hasWideMoves ? THUNK : NARROW_THUNK,
    unwindIndex: UNWIND_INDEX,
    attributes: section,
    ...thumbRelocations(),
  };
}

function refuseArmState({ name: file, elf }: ObjectFile): void {
  for (const { name, section, value } of elf.mappingSymbols) {
    if (!name.startsWith('$a') || !section || !has(section, SectionFlag.Execute) || value >= section.size) continue;
    fail(
      `section '${section.name}' holds Arm-state code, which a Cortex-M cannot run; is it built for this processor?`,
      file,
    );
  }
}
