/** Makes small programs of assembly text, in this process. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assembleFile } from '../../../../build/driver/assemble.js';
import { linkStatically } from '../../../../build/driver/static-link.js';
import { simulate } from '../../../../build/targets/aie2/simulator/index.js';
import { temporaryFolder } from '../../../support/index.js';

export const UNDEFINED = 0xdeadbeef | 0;

export const nops = (count) => 'nop\n'.repeat(count);

/** Nops in a bundle of 16 bytes. */
export const WIDE_NOP = 'nopb; nopa; nops; nopx; nopm; nopv\n';

/** A bundle of 16 bytes with that instruction of the alu slot. */
export const wide = (instruction) => WIDE_NOP.replace('nopx', instruction);

export function assemble(text) {
  const folder = temporaryFolder({ 'a.s': text });
  const object = join(folder, 'a.o');
  const options = { triple: 'aie2', writesObject: true, showsEncoding: false };
  const diagnostic = assembleFile(join(folder, 'a.s'), object, options);
  if (diagnostic !== undefined) throw new Error(diagnostic.text);
  return object;
}

/** Returns the paths of the object and the image. The code is at 0, and the label `data` at 0x1000. */
export function build(code, data = '.word 0') {
  const object = assemble(`.globl _start\n.p2align 4\n_start:\n${code}\n.data\n.p2align 5\ndata:\n${data}\n`);
  const image = `${object}ut`;
  const isLinked = linkStatically({
    inputs: [{ kind: 'file', name: object, isWhole: false }],
    output: image,
    sectionStarts: new Map([
      ['.text', 0n],
      ['.data', 0x1000n],
    ]),
    searchFolders: [],
    undefinedNames: [],
    requiredNames: [],
    wrappedNames: [],
    targetNames: [],
  });
  if (!isLinked) throw new Error('the link failed');
  return { object, image };
}

export const run = (code, data, options) => simulate(readFileSync(build(`${code}\ndone`, data).image), options);

/** The first words at `data`, after a run. */
export const wordsOf = (simulation, count) => [...new Int32Array(simulation.readSymbol('data', 4 * count).buffer)];

/** The message with which a run is stopped. */
export function stop(code, data, options) {
  try {
    return `not stopped: ${run(code, data, options).result}`;
  } catch (error) {
    if (error.cycle === undefined) throw error;
    return error.message;
  }
}
