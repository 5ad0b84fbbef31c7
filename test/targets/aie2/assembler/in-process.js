/** The AIE2 assembler as plain functions. */
import { Module } from '../../../../build/ir/module.js';
import { listObject } from '../../../../build/mc/listing/list-object.js';
import { UnitWriter } from '../../../../build/mc/output.js';
import { Parser } from '../../../../build/mc/parser.js';
import { standardSection } from '../../../../build/mc/section-directives.js';
import { readElf } from '../../../../build/object/elf/reader.js';
import { Fragment } from '../../../../build/object/fragment.js';
import { writeObject } from '../../../../build/object/write-object.js';
import { createAie2DumpTarget } from '../../../../build/targets/aie2/assembler/dump-target.js';
import { createAie2Listing } from '../../../../build/targets/aie2/assembler/listing.js';
import { createAie2Syntax } from '../../../../build/targets/aie2/assembler/syntax.js';
import { AIE2_OBJECT_FORMAT } from '../../../../build/targets/aie2/object-format.js';

const syntax = createAie2Syntax();
const { disassembler } = createAie2DumpTarget();

export function assemble(text) {
  const context = { module: new Module(), format: AIE2_OBJECT_FORMAT, syntax };
  const parser = new Parser(context, standardSection('.text'));
  parser.parse(text);
  const fragment = new Fragment();
  new UnitWriter(context, parser.unit, fragment).writeWhole();
  const options = { functionSections: false, dataSections: false };
  return Uint8Array.from(Buffer.concat(writeObject(context.module, context.format, [fragment.take()], options)));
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
