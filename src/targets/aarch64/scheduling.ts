/** Scheduling before allocation, for a generic in-order core that starts two instructions a cycle. */
import { Pseudo, ReferenceKind } from '../../mir/machine-function.js';
import { Behavior, type SchedulingClass, type SchedulingModel } from '../../sched/model.js';
import { A64Pseudo } from './machine.js';
import { A64, BASE_WORDS } from './opcodes.generated.js';

const enum Units {
  Issue = 3,
  Integer = 0xc,
  Multiplier = 0x10,
  Divider = 0x20,
  Load = 0x40,
  Store = 0x80,
  Float = 0x300,
  FloatDivider = 0x400,
}

function costing(latency: number, units: Units, busyCycles = 1): SchedulingClass {
  const claims = [
    { units: Units.Issue, start: 0, length: 1 },
    { units, start: 0, length: busyCycles },
  ];
  return { operands: [latency, 0, 0, 0], memory: 0, claims };
}

const INTEGER = costing(1, Units.Integer);
const MULTIPLY = costing(4, Units.Multiplier);
const DIVIDE = costing(12, Units.Divider, 12);
const LOAD = costing(3, Units.Load);
const STORE = costing(1, Units.Store);
const FLOAT = costing(4, Units.Float);
const ROOT = costing(18, Units.FloatDivider, 15);

/** The top-level groups of the encoding, as a mask and the bits under it. */
const enum Group {
  ControlMask = 0x1c000000,
  Control = 0x14000000,
  MemoryMask = 0x0a000000,
  Memory = 0x08000000,
  FloatMask = 0x0e000000,
  Float = 0x0e000000,
  MultiplyMask = 0x1f000000,
  Multiply = 0x1b000000,
}

const isIn = (opcode: A64, mask: Group, group: Group): boolean => (BASE_WORDS[opcode] & mask) === group;

function flagsOf(opcode: A64): number {
  switch (opcode) {
    case A64.ADDS_ri:
    case A64.ADDS_rr:
    case A64.ADDS_rx:
    case A64.SUBS_ri:
    case A64.SUBS_rr:
    case A64.SUBS_rx:
    case A64.ANDS_ri:
    case A64.ANDS_rr:
    case A64.FCMP:
    case A64.FCMP_zero:
      return Behavior.ReplacesFlags;
    case A64.CCMP_ri:
    case A64.CCMP_rr:
    case A64.FCCMP:
      return Behavior.ReadsFlags | Behavior.ReplacesFlags;
    case A64.CSEL:
    case A64.CSINC:
    case A64.CSINV:
    case A64.CSNEG:
    case A64.FCSEL:
    case A64.B_cond:
      return Behavior.ReadsFlags;
    default:
      return 0;
  }
}

export const A64_SCHEDULING: SchedulingModel = {
  classOf(mir, instruction) {
    const opcode = mir.opcode[instruction];
    if (opcode >= Pseudo.FirstOfTarget)
      return opcode === A64Pseudo.Load ? LOAD : opcode === A64Pseudo.Store ? STORE : INTEGER;
    if (opcode === A64.UDIV || opcode === A64.SDIV) return DIVIDE;
    if (opcode === A64.FDIV || opcode === A64.FSQRT) return ROOT;
    if (isIn(opcode, Group.FloatMask, Group.Float)) return FLOAT;
    return isIn(opcode, Group.MultiplyMask, Group.Multiply) ? MULTIPLY : INTEGER;
  },

  behaviorOf(mir, instruction) {
    const opcode = mir.opcode[instruction];
    const kind = mir.referenceKind[instruction];
    switch (opcode) {
      case A64Pseudo.Load:
        return kind === ReferenceKind.ReadOnly ? 0 : Behavior.Loads;
      case A64Pseudo.Store:
        return Behavior.Stores;
      case Pseudo.Copy:
      case A64Pseudo.Address:
      case A64Pseudo.Constant:
      case A64Pseudo.FloatConstant:
        return 0;
      case A64Pseudo.SelectVector:
        return Behavior.ReadsFlags;
    }
    if (opcode >= Pseudo.FirstOfTarget) return Behavior.Barrier | Behavior.ChangesFlags;
    const isSpecial = isIn(opcode, Group.ControlMask, Group.Control) || isIn(opcode, Group.MemoryMask, Group.Memory);
    return flagsOf(opcode) | (isSpecial ? Behavior.Barrier : 0);
  },
};
