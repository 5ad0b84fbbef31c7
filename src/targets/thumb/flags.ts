/** Where the condition flags are in use, which decides whether an instruction may take a narrow form that sets them. */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import {
  NO_INSTRUCTION,
  REGISTER_SLOTS,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../../mir/machine-function.js';
import { Data, Reg, ThumbPseudo } from './machine.js';
import { T } from './opcodes.generated.js';

const enum Use {
  None,
  Reads,
  Writes,
}

/** Past so many instructions of a successor, the flags count as in use. */
const SEARCH_LIMIT = 24;

function useOf(mir: MachineFunction, instruction: Instruction): Use {
  const opcode = mir.opcode[instruction];
  if (opcode === T.DATA_ri || opcode === T.DATA_rr) {
    const operation: Data = mir.modifiers[instruction] & Data.Mask;
    if (operation === Data.AddCarry || operation === Data.SubtractCarry) return Use.Reads;
    return (mir.modifiers[instruction] & Data.SetsFlags) !== 0 ? Use.Writes : Use.None;
  }
  if (opcode === T.B_cond || opcode === ThumbPseudo.SetIf || opcode === ThumbPseudo.MoveIf) return Use.Reads;
  if (opcode === T.VMRS) return mir.registers[instruction * REGISTER_SLOTS] === Reg.None ? Use.Writes : Use.None;
  return opcode >= ThumbPseudo.Return && opcode <= ThumbPseudo.InlineAssembly ? Use.Writes : Use.None;
}

export class FlagLiveness {
  /** By instruction of the block last computed: 1 if nothing after it reads the flags that it leaves. */
  areFree: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  constructor(private readonly mir: MachineFunction) {}

  compute(block: MachineBlock): void {
    const { mir } = this;
    const areFree = (this.areFree = scratch(this.areFree, mir.instructionCount));
    const last = mir.lastInstruction[block];
    let isFree = !mir.isOptimizing || last === NO_INSTRUCTION || mir.opcode[last] !== T.B || this.isFreeAt(last);
    for (let at = last; at !== NO_INSTRUCTION; at = mir.previous[at]) {
      areFree[at] = +isFree;
      const use = useOf(mir, at);
      if (use !== Use.None) isFree = use === Use.Writes;
    }
  }

  /** Flags outlive a block only where tail merging has put a jump between a comparison and its user. */
  private isFreeAt(at: Instruction): boolean {
    const { mir } = this;
    for (let steps = 0; steps < SEARCH_LIMIT; steps++) {
      if (at === NO_INSTRUCTION) return true;
      const use = useOf(mir, at);
      if (use !== Use.None) return use === Use.Writes;
      at = mir.opcode[at] === T.B ? mir.firstInstruction[mir.reference[at]] : mir.next[at];
    }
    return false;
  }
}
