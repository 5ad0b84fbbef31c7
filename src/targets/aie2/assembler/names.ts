/** The names of registers. */
import { Reg } from '../registers.js';

const NUMBERED: [first: Reg, stem: string, count: number][] = [
  [Reg.R0, 'r', 32],
  [Reg.P0, 'p', 8],
  [Reg.M0, 'm', 8],
  [Reg.Dn0, 'dn', 8],
  [Reg.Dj0, 'dj', 8],
  [Reg.Dc0, 'dc', 8],
  [Reg.D0, 'd', 8],
  [Reg.Ds0, 'd', 4],
  [Reg.S0, 's', 4],
  [Reg.Q0, 'q', 4],
  [Reg.Qx0, 'qx', 4],
  [Reg.Wl0, 'wl', 12],
  [Reg.Wh0, 'wh', 12],
  [Reg.X0, 'x', 12],
  [Reg.Y0, 'y', 6],
  [Reg.Amll0, 'amll', 9],
  [Reg.Amlh0, 'amlh', 9],
  [Reg.Amhl0, 'amhl', 9],
  [Reg.Amhh0, 'amhh', 9],
  [Reg.Bml0, 'bml', 9],
  [Reg.Bmh0, 'bmh', 9],
  [Reg.Cm0, 'cm', 9],
];

/** From `Reg.Sp` on. */
const SPECIAL = `sp lr ls le lc dp core_id
  crvaddsign crf2fmask crf2imask crfpmask crmcden crpacksign crrnd crscden crsrssign crsat crupssign crunpacksign
  srcarry srcompr_uf srf2fflags srf2iflags srfpflags srms0 srsrs_of srss0 srsparse_of srups_of`;

function listNames(): string[] {
  const names = new Array<string>(Reg.Limit).fill('');
  for (const [first, stem, count] of NUMBERED) {
    for (let index = 0; index < count; index++) names[first + index] = `${stem}${index}`;
  }
  for (let index = 0; index < 8; index++) names[Reg.L0 + index] = `r${17 + 2 * index}:r${16 + 2 * index}`;
  SPECIAL.split(/\s+/).forEach((name, index) => (names[Reg.Sp + index] = name));
  return names;
}

/** By `Reg`, in lower case. */
export const REGISTER_NAMES: readonly string[] = listNames();
