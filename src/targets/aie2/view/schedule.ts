/** Reads each function of an ELF file as rows of a table, one for each bundle. */
import { InputError } from '../../../ir/errors.js';
import { Binding, SectionFlag, SymbolType } from '../../../object/elf/constants.js';
import type { ElfFile, ElfRelocation, ElfSection } from '../../../object/elf/reader.js';
import { bundleSize, decodeBundle, decodeSlots, instructionText, type Instruction } from '../assembler/decoder.js';
import { relocationIn } from '../bundles.js';
import type { Slot } from '../isa.js';
import { Aie } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { DELAY_SLOTS } from '../timing.js';

export interface Row {
  address: number;
  size: number;
  labels: string[];
  /** Undefined if the bytes are no bundle. */
  cells: { slot: Slot; text: string }[] | undefined;
  /** From 1, or 0 if it is not one. */
  delaySlot: number;
  /** Its place in a zero-overhead loop. */
  loop?: 'start' | 'body' | 'end' | 'only';
}

export interface Schedule {
  name: string;
  rows: Row[];
}

const DIRECT_BRANCHES = [Aie.J, Aie.JL, Aie.JZ, Aie.JNZ];
const BRANCHES = [...DIRECT_BRANCHES, Aie.J_p, Aie.JL_p, Aie.JNZD, Aie.RET];
const IMMEDIATE_MOVES = [Aie.MOVXM, Aie.MOV_i, Aie.MOVA_i, Aie.MOVX_i];

/** Control characters in a name could drive a terminal, and XML does not allow them. */
const printable = (name: string) => name.replace(/[\p{Cc}\ufffe\uffff]/gu, '\ufffd');

export function readSchedules(file: ElfFile, wanted?: readonly string[]): Schedule[] {
  const sections = file.sections.filter(({ flags, bytes }) => flags & SectionFlag.Execute && bytes.length > 0);
  const functions = sections.flatMap((section) => new SectionReader(file, section).functions());
  const missing = wanted?.find((name) => !functions.some(({ names }) => names.includes(name)));
  if (missing !== undefined) throw new InputError(`there is no function '${missing}'`);
  return functions
    .filter(({ names }) => !wanted || names.some((name) => wanted.includes(name)))
    .map(({ read }) => read());
}

/** Places in a section are addresses; in an object they count from the section's start, as its symbols do. */
class SectionReader {
  private readonly base: number;
  private readonly labels = new Map<number, string[]>();
  /** Of functions. In assembly without `.type`, any global symbol starts one. */
  private readonly starts = new Set<number>();
  private readonly relocations = new Map<number, ElfRelocation[]>();

  constructor(
    private readonly file: ElfFile,
    private readonly section: ElfSection,
  ) {
    this.base = file.isRelocatable ? 0 : Number(section.address);
    this.starts.add(this.base);
    for (const symbol of file.symbols) {
      const address = Number(symbol.value);
      if (symbol.section !== section || symbol.type === SymbolType.Section || !this.contains(address)) continue;
      append(this.labels, address, symbol.name);
      if (symbol.type === SymbolType.Function || symbol.binding !== Binding.Local) this.starts.add(address);
    }
    for (const relocation of section.relocations) append(this.relocations, Number(relocation.offset), relocation);
  }

  functions(): { names: string[]; read: () => Schedule }[] {
    const starts = [...this.starts].sort((left, right) => left - right);
    return starts.map((start, index) => {
      const names = this.labels.get(start) ?? [this.section.name];
      const end = starts.at(index + 1) ?? this.base + this.section.bytes.length;
      return { names, read: () => ({ name: printable(names.join(', ')), rows: this.rows(start, end) }) };
    });
  }

  private contains(address: number): boolean {
    return address >= this.base && address < this.base + this.section.bytes.length;
  }

  private rows(start: number, end: number): Row[] {
    const rows: Row[] = [];
    const targets = new Set<number>();
    const loops: { start?: number; end?: number }[] = [{}];
    let sinceBranch = DELAY_SLOTS;
    for (let address = start; address < end; address += rows[rows.length - 1].size) {
      const bundle = decodeBundle(this.section.bytes, address - this.base, end - this.base);
      const delaySlot = ++sinceBranch <= DELAY_SLOTS ? sinceBranch : 0;
      const cells = bundle?.instructions.map((instruction) => {
        const { text, target } = this.describe(instruction, address);
        if (BRANCHES.includes(instruction.opcode)) sinceBranch = 0;
        if (target !== undefined) targets.add(target);
        const bound = loopBound(instruction);
        const loop = loops[loops.length - 1];
        if (bound !== undefined) loop[bound] = target;
        if (loop.start !== undefined && loop.end !== undefined) loops.push({});
        return { slot: instruction.slot, text };
      });
      rows.push({
        address,
        size: bundle?.size ?? Math.min(bundleSize(this.section.bytes[address - this.base]), end - address),
        labels: [],
        cells,
        delaySlot,
      });
    }
    for (const row of rows.slice(1)) {
      row.labels = (this.labels.get(row.address) ?? (targets.has(row.address) ? [madeUpLabel(row.address)] : [])).map(
        printable,
      );
    }
    for (const loop of loops)
      if (loop.start !== undefined && loop.end !== undefined) markLoop(rows, loop.start, loop.end);
    return rows;
  }

  /** The text has a name in place of an address. The target is that address, if it lies in this section. */
  private describe(instruction: Instruction, address: number): { text: string; target?: number } {
    const { opcode, operands } = instruction;
    const text = instructionText(opcode, operands);
    const named = (name: string) => instructionText(opcode, operands, () => printable(name));
    const local = (target: number) => ({ text: named(this.labels.get(target)?.[0] ?? madeUpLabel(target)), target });
    if (!this.file.isRelocatable) {
      const value = operands[operands.length - 1];
      const isAddress = DIRECT_BRANCHES.includes(opcode) || loopBound(instruction) !== undefined;
      return isAddress && this.contains(value) ? local(value) : { text };
    }
    const relocation = this.relocationOf(instruction, address);
    if (relocation?.symbol === undefined) return { text };
    const { symbol, addend } = relocation;
    const target = Number(symbol.value + addend);
    if (symbol.section === this.section && this.contains(target)) return local(target);
    const name = symbol.type === SymbolType.Section ? (symbol.section?.name ?? '') : symbol.name;
    return { text: named(addend === 0n ? name : `(${name}${addend > 0n ? '+' : ''}${addend})`) };
  }

  /** All of a bundle's relocations apply at its start, and only the type tells whose each is. */
  private relocationOf({ opcode }: Instruction, address: number): ElfRelocation | undefined {
    const candidates = this.relocations.get(address);
    if (candidates === undefined || !(DIRECT_BRANCHES.includes(opcode) || IMMEDIATE_MOVES.includes(opcode)))
      return undefined;
    const { bytes } = this.section;
    const bundle = decodeSlots(bytes, address, bytes.length);
    return bundle && candidates.find(({ type }) => type === relocationIn(bundle.format, opcode));
  }
}

const madeUpLabel = (address: number) => `.L${address.toString(16)}`;

function append<Item>(lists: Map<number, Item[]>, key: number, item: Item): void {
  lists.set(key, [...(lists.get(key) ?? []), item]);
}

function loopBound({ opcode, operands }: Instruction): 'start' | 'end' | undefined {
  if (!IMMEDIATE_MOVES.includes(opcode)) return undefined;
  return operands[0] === Reg.Ls ? 'start' : operands[0] === Reg.Le ? 'end' : undefined;
}

function markLoop(rows: Row[], start: number, end: number): void {
  for (const row of rows) {
    if (row.address < start || row.address > end) continue;
    row.loop = start === end ? 'only' : row.address === start ? 'start' : row.address === end ? 'end' : 'body';
  }
}
