import { FileError, printError, printOutput } from '../driver/files.js';
import { displayName } from '../driver/source.js';
import { readAll } from '../driver/whole-module.js';
import { InputError } from '../ir/errors.js';
import { readElf } from '../object/elf/reader.js';
import type { Simulation } from '../targets/common/simulation.js';
import { findSimulator } from '../targets/simulators.js';
import { UsageError, type Arguments } from './arguments.js';
import { ExitStatus, type Command } from './command.js';
import { onlyInput } from './module-tool.js';

const WRITE_SIZE = 1 << 16;
const BYTES_PER_LINE = 16;

function parseCount(text: string, what: string): number {
  const count = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : 0;
  if (count === 0 || !Number.isSafeInteger(count)) throw new UsageError(`${what} is a positive number, not '${text}'`);
  return count;
}

function countOption(args: Arguments, name: string): number | undefined {
  const text = args.value(name);
  return text === undefined ? undefined : parseCount(text, `--${name}`);
}

function parsePlace(text: string): { name: string; size?: number } {
  const colon = text.lastIndexOf(':');
  if (colon < 0) return { name: text };
  return { name: text.slice(0, colon), size: parseCount(text.slice(colon + 1), 'the size in --print') };
}

function summary({ result, cycles, slotUse, emptyCycles }: Simulation): string {
  const width = String(cycles).length;
  const share = ([name, count]: [string, number]) =>
    `${name.padEnd(7)}${String(count).padStart(width)} ${((100 * count) / cycles).toFixed(1).padStart(5)}%\n`;
  const shares = Object.entries({ ...slotUse, empty: emptyCycles }).map(share);
  return `result ${result} (0x${(result >>> 0).toString(16)})\ncycles ${cycles}\n${shares.join('')}`;
}

function memoryText(name: string, bytes: Uint8Array): string {
  let text = `${name}:\n`;
  for (let offset = 0; offset < bytes.length; offset += BYTES_PER_LINE) {
    const digits = Array.from(bytes.subarray(offset, offset + BYTES_PER_LINE), (byte) =>
      byte.toString(16).padStart(2, '0'),
    );
    text += `  +${offset.toString(16).padStart(4, '0')}  ${digits.join(' ')}\n`;
  }
  return text;
}

function run(input: string, args: Arguments): number {
  const places = args.values('print').map(parsePlace);
  let pending = '';
  const trace = (line: string) => {
    pending += `${line}\n`;
    if (pending.length < WRITE_SIZE) return;
    printOutput(pending);
    pending = '';
  };
  const options = {
    cycleLimit: countOption(args, 'max-cycles'),
    memorySize: countOption(args, 'memory-size'),
    trace: args.isOn('trace') ? trace : undefined,
  };
  const image = readAll(input);
  try {
    const simulation = findSimulator(readElf(image, false).machine)(image, options);
    pending += summary(simulation);
    for (const { name, size } of places) pending += memoryText(name, simulation.readSymbol(name, size));
    return simulation.result & 0xff;
  } finally {
    // The end of a trace matters most when the run was stopped.
    printOutput(pending);
  }
}

export const command: Command = {
  usage: '[options] IMAGE',
  description: "Runs a linked AIE2 program cycle by cycle, up to 'done'. The exit status is the low byte of r0.",
  options: [
    { name: 'trace', help: "Print each cycle's bundle and the writes that land" },
    { name: 'print', value: 'SYMBOL[:BYTES]', help: 'Print the memory there at the end; may be repeated' },
    { name: 'max-cycles', value: 'N', help: 'Stop after N cycles instead of 100,000,000' },
    { name: 'memory-size', value: 'BYTES', help: 'Stop on an access beyond this much data memory instead of 1 MiB' },
  ],
  examples: [
    ['stoa sim a.out', 'Print the result, the cycles and the use of each slot'],
    ['stoa sim --trace --print=sums:64 a.out', 'Also show every cycle, and 64 bytes at sums'],
  ],
  run(args) {
    const input = onlyInput(args);
    try {
      return Promise.resolve(run(input, args));
    } catch (error) {
      if (!(error instanceof InputError || error instanceof FileError)) throw error;
      printError(`${displayName(input)}: error: ${error.message}\n`);
      return Promise.resolve(ExitStatus.BadInput);
    }
  },
};
