/** Scheduling before allocation, for a generic out-of-order core that starts four instructions a cycle. */
import { Pseudo, ReferenceKind } from '../../mir/machine-function.js';
import { Behavior, type Claim, type SchedulingClass, type SchedulingModel } from '../../sched/model.js';
import { Modifier } from './encoder.js';
import { X86Pseudo, X86Reference } from './machine.js';
import { OPCODE_TRAITS, OpcodeTrait } from './opcodes.generated.js';
import { SCHEDULING, SchedulingBit, Work } from './scheduling.generated.js';

const enum Units {
  Issue = 0xf,
  Integer = 0xf0,
  Shifter = 0xc0,
  Multiplier = 0x20,
  Vector = 0x700,
  Float = 0x600,
  Load = 0x1800,
  Store = 0x2000,
  Divider = 0x4000,
}

const LOAD_LATENCY = 5;

const COSTS: Record<Work, [latency: number, units: number, busyCycles: number]> = {
  [Work.Barrier]: [1, 0, 0],
  [Work.Move]: [1, 0, 0],
  [Work.Integer]: [1, Units.Integer, 1],
  [Work.Shift]: [1, Units.Shifter, 1],
  [Work.Multiply]: [3, Units.Multiplier, 1],
  [Work.Divide]: [18, Units.Divider, 8],
  [Work.Vector]: [1, Units.Vector, 1],
  [Work.Float]: [4, Units.Float, 1],
  [Work.Root]: [14, Units.Divider, 4],
};

/** A memory form reads its address at once, and its other source when the load is done. */
function describe(entry: number): SchedulingClass {
  const [latency, units, length] = COSTS[(entry & SchedulingBit.Work) as Work];
  const start = (entry & SchedulingBit.Loads) !== 0 ? LOAD_LATENCY : 0;
  const claims: Claim[] = [{ units: Units.Issue, start: 0, length: 1 }];
  if (units !== 0) claims.push({ units, start, length });
  if (start !== 0) claims.push({ units: Units.Load, start: 0, length: 1 });
  if ((entry & SchedulingBit.Stores) !== 0) claims.push({ units: Units.Store, start: 0, length: 1 });
  const done = Math.max(1, start + (units === 0 ? 0 : latency));
  return { operands: [done, start, 0, 0], memory: 0, claims };
}

/** By entry of `SCHEDULING`. */
const classes = new Array<SchedulingClass | undefined>(SchedulingBit.Limit).fill(undefined);

function behaviorOfPseudo(opcode: number): number {
  if (opcode === Pseudo.Copy || opcode === X86Pseudo.ZeroVector) return 0;
  if (opcode === X86Pseudo.SelectVector) return Behavior.ReadsFlags;
  return Behavior.Barrier | (opcode === X86Pseudo.Call ? Behavior.ReplacesFlags : Behavior.ChangesFlags);
}

export const X86_SCHEDULING: SchedulingModel = {
  classOf(mir, instruction) {
    const opcode = mir.opcode[instruction];
    const entry = opcode < Pseudo.FirstOfTarget ? SCHEDULING[opcode] : Work.Move;
    return (classes[entry] ??= describe(entry));
  },

  behaviorOf(mir, instruction) {
    const opcode = mir.opcode[instruction];
    if (opcode >= Pseudo.FirstOfTarget) return behaviorOfPseudo(opcode);
    const entry = SCHEDULING[opcode];
    const traits = OPCODE_TRAITS[opcode];
    const kind: number = mir.referenceKind[instruction];
    let behavior = (traits & OpcodeTrait.ReadsFlags) !== 0 ? Behavior.ReadsFlags : 0;
    if ((traits & OpcodeTrait.ReplacesFlags) !== 0) behavior |= Behavior.ReplacesFlags;
    else if ((traits & OpcodeTrait.KeepsFlags) === 0) behavior |= Behavior.ChangesFlags;
    if ((entry & SchedulingBit.Loads) !== 0 && kind !== ReferenceKind.ReadOnly && kind !== X86Reference.Got)
      behavior |= Behavior.Loads;
    if ((entry & SchedulingBit.Stores) !== 0) behavior |= Behavior.Stores;
    const isLocked = (mir.modifiers[instruction] & Modifier.Lock) !== 0;
    return isLocked || (entry & SchedulingBit.Work) === Work.Barrier ? behavior | Behavior.Barrier : behavior;
  },
};
