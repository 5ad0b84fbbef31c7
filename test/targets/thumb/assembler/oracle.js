/** Assembles and disassembles single instructions, with stoa and with llvm-mc. */
import { StatementReader } from '../../../../build/mc/statement.js';
import { Unit } from '../../../../build/mc/unit.js';
import { createThumbDisassembler } from '../../../../build/targets/thumb/assembler/disassembler.js';
import { createThumbSyntax } from '../../../../build/targets/thumb/assembler/syntax.js';
import { ThumbFeatures } from '../../../../build/targets/thumb/features.js';
import { findTool, run } from '../../../support/index.js';

export const REFUSED = 'refused';
export const tidy = (text) => text.replace(/\s+/g, ' ').trim().toLowerCase();
const toHex = (bytes) => Buffer.from(bytes).toString('hex');

export function randomWords(seed) {
  return () => {
    seed ^= seed << 13;
    seed ^= seed >>> 17;
    return (seed ^= seed << 5);
  };
}

/** A *case* is an instruction, perhaps after `it eq;`. Bytes are in hexadecimal, and include those of the `it`. */
export class Assemblers {
  constructor(changes) {
    this.changes = changes;
    this.features = new ThumbFeatures(changes);
    this.syntax = createThumbSyntax(this.features);
    this.disassembler = createThumbDisassembler(this.features);
    this.unit = new Unit({ name: '.text', group: '' });
  }

  /** Gives `bytes` or `error`. */
  assemble(text) {
    let bytes = '';
    const sink = { emit: (encoding) => (bytes += toHex(encoding.bytes)) };
    try {
      for (const part of text.split(';')) {
        this.syntax.parseInstruction(new StatementReader({ text: part, offset: 0, depth: 0 }, this.unit), sink);
      }
    } catch (error) {
      if (error.offset === undefined) throw error;
      return { bytes: REFUSED, error: error.message };
    }
    return { bytes };
  }

  disassemble(hex) {
    const bytes = Buffer.from(hex, 'hex');
    const texts = [];
    for (let offset = 0; offset < bytes.length;) {
      const instruction = this.disassembler.decode(bytes, offset);
      if (instruction === undefined) return REFUSED;
      texts.push(tidy(instruction.text()));
      offset += instruction.length;
    }
    return texts.join(';');
  }

  /** Gives the output of llvm-mc, and the indexes of the lines that it objects to. */
  async #ask(input, ...flags) {
    const options = ['-triple=thumbv8m.main', `-mattr=${['+8msecext', ...this.changes]}`, '-show-encoding', ...flags];
    const { stdout, stderr } = await run(findTool('llvm-mc'), options, { input });
    const faulty = new Set(
      Array.from(stderr.matchAll(/:(\d+):\d+: (?:error|warning: (?:inv|pot))/g), ([, line]) => line - 1),
    );
    return { stdout, faulty };
  }

  /** A `bkpt` ends the IT block that a refused instruction leaves open. */
  async assembleWithLlvm(cases) {
    const { stdout, faulty } = await this.#ask(cases.map((text, index) => `next${index}: ${text}; bkpt\n`).join(''));
    return stdout
      .split(/^next\d+:/m)
      .slice(1)
      .map((answer, index) =>
        faulty.has(index)
          ? REFUSED
          : answersIn(answer)
              .slice(0, -1)
              .map(({ bytes }) => bytes)
              .join(''),
      );
  }

  /** Bytes that it calls potentially undefined count as refused. Two `udf`, which no case holds, part the answers. */
  async disassembleWithLlvm(cases) {
    const group = (hex) => `[${hex.replace(/../g, '0x$& ')}]`;
    const input = cases.map((hex) => `${group(hex)} ${group('5adea5de')}\n`);
    const { stdout, faulty } = await this.#ask(input.join(''), '--disassemble');
    const answers = stdout.split(/\tudf\t#90 .*\n\tudf\t#165 .*\n/);
    return cases.map((_, index) =>
      faulty.has(index)
        ? REFUSED
        : answersIn(answers[index])
            .map(({ text }) => text)
            .join(';'),
    );
  }
}

function answersIn(output) {
  return Array.from(output.matchAll(/^\t([^@\n]*)(?:@.*\n\s*)*?@ encoding: \[(.*)\]/gm), ([, text, bytes]) => ({
    text: tidy(text),
    bytes: toHex(bytes.split(',').map(Number)),
  }));
}
