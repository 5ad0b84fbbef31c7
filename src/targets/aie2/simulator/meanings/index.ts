import type { Aie } from '../../opcodes.generated.js';
import type { Meaning } from './meaning.js';
import { memoryMeanings } from './memory.js';
import { multiplyMeanings } from './multiply.js';
import { scalarMeanings } from './scalar.js';
import { vectorMeanings } from './vector.js';

let meanings: Map<Aie, Meaning> | undefined;

/** Undefined unless the public sources establish what the instruction does. */
export function meaningOf(opcode: Aie): Meaning | undefined {
  meanings ??= new Map([...scalarMeanings(), ...memoryMeanings(), ...vectorMeanings(), ...multiplyMeanings()]);
  return meanings.get(opcode);
}
