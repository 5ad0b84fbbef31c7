/** The AIE2 assembler as plain functions. */
import { assemble as assembleText } from '../../../../build/driver/assemble.js';
import { Module } from '../../../../build/ir/module.js';
import { listObject } from '../../../../build/mc/listing/list-object.js';
import { readElf } from '../../../../build/object/elf/reader.js';
import { createAie2DumpTarget } from '../../../../build/targets/aie2/assembler/dump-target.js';
import { createAie2Listing } from '../../../../build/targets/aie2/assembler/listing.js';
import { AIE2_OBJECT_FORMAT } from '../../../../build/targets/aie2/object-format.js';

const { disassembler } = createAie2DumpTarget();

export function assemble(text) {
  return Uint8Array.from(Buffer.concat(assembleText(text, new Module(), { triple: 'aie2', writesObject: true })));
}

export const sectionOf = (file, name = '.text') => readElf(file).sections.find((section) => section.name === name);

export const codeOf = (text) => sectionOf(assemble(text)).bytes;

export const list = (object) => Buffer.from(listObject([object], AIE2_OBJECT_FORMAT, createAie2Listing())).toString();

/** The text of each bundle. */
export function disassemble(bytes) {
  const lines = [];
  for (let offset = 0; offset < bytes.length;) {
    const bundle = disassembler.decode(bytes, offset);
    if (bundle === undefined) throw new Error(`no bundle at ${offset}, after '${lines.at(-1)}'`);
    lines.push(bundle.text());
    offset += bundle.length;
  }
  return lines;
}

export const withoutNops = (line) =>
  line
    .split(' ; ')
    .filter((text) => !text.startsWith('nop'))
    .sort()
    .join(' ; ');

/** By `Slot`: an instruction with bits set at both ends of its slot. */
export const SAMPLES = [
  'mova p7, #-3',
  'vldb wh11, [p7], #-32',
  'vst wh9, [p6, #-64]',
  'mul r31, r29, r30',
  'add.nc sp, r17, #-1',
  'vmac.f bmh8, bml7, x11, x10, r31',
  'movxm r30, #-19088744',
];

export const samplesFor = (slots) => SAMPLES.filter((_, slot) => slots & (1 << slot));
