/** The bundles of program memory, each decoded when it is first reached. */
import { bundleSize, decodeBundle } from '../assembler/decoder.js';
import type { Image } from './image.js';
import { stagesOf, type Instruction, type Stage } from './stages.js';
import { Fault, hex } from './state.js';

export interface Bundle {
  address: number;
  size: number;
  instructions: Instruction[];
  /** Of all its instructions. */
  stages: Stage[];
  /** How often it has been issued. */
  count: number;
  /** The one that followed it last, which saves most look-ups. */
  successor: Bundle | undefined;
}

export class Program {
  readonly bundles = new Map<number, Bundle>();

  constructor(private readonly image: Image) {}

  has(address: number): boolean {
    return this.bundles.has(address) || this.image.codeAt(address) !== undefined;
  }

  at(address: number): Bundle {
    return this.bundles.get(address) ?? this.decode(address);
  }

  after(bundle: Bundle, address = bundle.address + bundle.size): Bundle {
    const { successor } = bundle;
    return successor !== undefined && successor.address === address ? successor : (bundle.successor = this.at(address));
  }

  private decode(address: number): Bundle {
    const bytes = this.image.codeAt(address);
    if (bytes === undefined) throw new Fault(`there is no code at ${hex(address)}`);
    const decoded = decodeBundle(bytes, 0, bytes.length);
    if (decoded === undefined) {
      const shown = Array.from(bytes.subarray(0, bundleSize(bytes[0])), (byte) => byte.toString(16).padStart(2, '0'));
      throw new Fault(`the bytes at ${hex(address)} are no bundle: ${shown.join(' ')}`);
    }
    const instructions = decoded.instructions.map(({ opcode, operands, slot }) => ({
      opcode,
      operands,
      slot,
      address,
    }));
    const stages = instructions.flatMap(stagesOf);
    const bundle = { address, size: decoded.size, instructions, stages, count: 0, successor: undefined };
    this.bundles.set(address, bundle);
    return bundle;
  }
}
