/** Which relocation a modifier, such as `:lo12:`, asks for in which instructions. */
import { Relocation } from '../object-format.js';

/** The instructions with `value` in the bits `mask`. */
type Instructions = readonly [mask: number, value: number];

export interface OperandRelocation {
  readonly type: Relocation;
  readonly modifier: string;
  readonly instructions: Instructions;
  /** The shift that the modifier implies, at its place in the word. */
  readonly shift: number;
  readonly isRelative: boolean;
}

const ADRP: Instructions = [0x9f000000, 0x90000000];
const ADD: Instructions = [0x5fc00000, 0x11000000];
const ADD_HIGH: Instructions = [0x5fc00000, 0x11400000];
const LOAD_64: Instructions = [0xffc00000, 0xf9400000];
const access = (log2: number): Instructions => [0xfb000000, 0x39000000 + log2 * 2 ** 30];
const ACCESS_128: Instructions = [0xff800000, 0x3d800000];

function row(type: Relocation, modifier: string, instructions: Instructions, shift = 0): OperandRelocation {
  return { type, modifier, instructions, shift, isRelative: false };
}

function relative(type: Relocation, mask: number, value: number): OperandRelocation {
  return { ...row(type, '', [mask, value]), isRelative: true };
}

function wideMove(type: Relocation, modifier: string, place: number): OperandRelocation {
  return row(type, modifier, [0x5fe00000, 0x52800000 | (place << 21)], place << 21);
}

let rows: readonly OperandRelocation[] | undefined;

/** The first that suits an instruction counts. */
export function operandRelocations(): readonly OperandRelocation[] {
  return (rows ??= [
    relative(Relocation.Jump26, 0xfc000000, 0x14000000),
    relative(Relocation.Call26, 0xfc000000, 0x94000000),
    relative(Relocation.Branch19, 0xff000000, 0x54000000),
    relative(Relocation.Branch19, 0x7e000000, 0x34000000),
    relative(Relocation.Branch14, 0x7e000000, 0x36000000),
    relative(Relocation.Literal19, 0x3b000000, 0x18000000),
    relative(Relocation.Address21, 0x9f000000, 0x10000000),
    row(Relocation.Page, '', ADRP),
    row(Relocation.Page, 'pg_hi21', ADRP),
    row(Relocation.AddLow12, 'lo12', ADD),
    row(Relocation.Access128Low12, 'lo12', ACCESS_128),
    row(Relocation.Access8Low12, 'lo12', access(0)),
    row(Relocation.Access16Low12, 'lo12', access(1)),
    row(Relocation.Access32Low12, 'lo12', access(2)),
    row(Relocation.Access64Low12, 'lo12', access(3)),
    wideMove(Relocation.Move0, 'abs_g0', 0),
    wideMove(Relocation.Move0Unchecked, 'abs_g0_nc', 0),
    wideMove(Relocation.Move1, 'abs_g1', 1),
    wideMove(Relocation.Move1Unchecked, 'abs_g1_nc', 1),
    wideMove(Relocation.Move2, 'abs_g2', 2),
    wideMove(Relocation.Move2Unchecked, 'abs_g2_nc', 2),
    wideMove(Relocation.Move3, 'abs_g3', 3),
    row(Relocation.GotPage, 'got', ADRP),
    row(Relocation.GotLow12, 'got_lo12', LOAD_64),
    row(Relocation.GotThreadOffsetPage, 'gottprel', ADRP),
    row(Relocation.GotThreadOffsetLow12, 'gottprel_lo12', LOAD_64),
    row(Relocation.ThreadOffsetHigh12, 'tprel_hi12', ADD_HIGH, 1 << 22),
    row(Relocation.ThreadOffset12, 'tprel_lo12', ADD),
    row(Relocation.ThreadOffsetLow12, 'tprel_lo12_nc', ADD),
    row(Relocation.DescriptorPage, 'tlsdesc', ADRP),
    row(Relocation.DescriptorLoadLow12, 'tlsdesc_lo12', LOAD_64),
    row(Relocation.DescriptorAddLow12, 'tlsdesc_lo12', ADD),
  ]);
}

export function relocationFor(modifier: string, word: number): OperandRelocation | undefined {
  return operandRelocations().find(
    ({ modifier: own, instructions: [mask, value], shift }) =>
      own === modifier && ((word | shift) & mask) === (value | 0),
  );
}
