/** The build attributes of the Arm ABI, by which linkers refuse objects that do not go together. */
import type { Module } from '../../ir/module.js';
import { Fragment, PieceRole, type FinishedFragment } from '../../object/fragment.js';
import { integerFlag } from '../../object/module-directives.js';
import { isHardFloat, type ThumbFeatures } from './features.js';
import { moduleFeatures } from './function-traits.js';

export const ATTRIBUTES_SECTION = { name: '.ARM.attributes', type: 0x70000003, flags: 0, entrySize: 0, group: '' };

const enum Tag {
  File = 1,
  Architecture = 6,
  Profile = 7,
  ThumbUse = 9,
  FloatArchitecture = 10,
  WideCharacterSize = 18,
  Denormals = 20,
  NumberModel = 23,
  AlignmentNeeded = 24,
  AlignmentPreserved = 25,
  EnumSize = 26,
  HardFloatUse = 27,
  FloatArguments = 28,
  UnalignedAccess = 34,
  Dsp = 46,
  Vectors = 48,
}

const V8_MAINLINE = 17;
const V8_1_MAINLINE = 21;
const FPV5_D16 = 8;

/** The content of `.ARM.attributes`. `more` are further pairs of a tag and a number, each below 128. */
export function buildAttributes(features: ThumbFeatures, triple: string, more: [number, number][] = []): number[] {
  const tags = new Map<number, number>([
    [Tag.Architecture, /v8\.1/.test(triple) ? V8_1_MAINLINE : V8_MAINLINE],
    [Tag.Profile, 'M'.charCodeAt(0)],
    // Whatever Thumb the architecture has.
    [Tag.ThumbUse, 3],
    [Tag.FloatArchitecture, features.hasFloat ? FPV5_D16 : 0],
    [Tag.HardFloatUse, +(features.hasFloat && !features.hasDouble)],
    [Tag.UnalignedAccess, +!features.others.has('strict-align')],
    [Tag.Dsp, +features.others.has('dsp')],
    [Tag.Vectors, +features.hasVectors],
    ...more,
  ]);
  const body = [...tags]
    .filter(([, value]) => value !== 0)
    .sort(([left], [right]) => left - right)
    .flat();
  const word = (value: number): number[] => [value & 0xff, value >> 8, 0, 0];
  const vendor = Array.from('aeabi\0', (character) => character.charCodeAt(0));
  const file = [Tag.File, ...word(body.length + 5), ...body];
  return ['A'.charCodeAt(0), ...word(4 + vendor.length + file.length), ...vendor, ...file];
}

/** For compiled code, which also says how it calls. */
export function attributesFragment(module: Module): FinishedFragment {
  const triple = module.strings.text(module.header.triple);
  const enumSize = integerFlag(module, 'min_enum_size');
  const content = buildAttributes(moduleFeatures(module), triple, [
    [Tag.WideCharacterSize, (integerFlag(module, 'wchar_size') ?? 0) & 7],
    [Tag.Denormals, 1],
    // All of IEEE 754.
    [Tag.NumberModel, 3],
    [Tag.AlignmentNeeded, 1],
    [Tag.AlignmentPreserved, 1],
    [Tag.EnumSize, enumSize === undefined ? 0 : enumSize === 1 ? 1 : 2],
    [Tag.FloatArguments, +isHardFloat(triple)],
  ]);
  const fragment = new Fragment();
  fragment.assembled.sections.set(fragment.beginPiece(PieceRole.ReadOnly, 0, 0), ATTRIBUTES_SECTION);
  for (const byte of content) fragment.bytes.byte(byte);
  fragment.endPiece();
  return fragment.take();
}
