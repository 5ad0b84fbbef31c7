import { printOutput } from '../driver/files.js';
import { gatherStatistics, type Statistics } from '../driver/statistics.js';
import { twoColumns, type Command } from './command.js';
import { forEachModule, onlyInput } from './module-tool.js';

export const command: Command = {
  usage: '[--json] FILE',
  description: "Prints the sizes of a module's tables, how often each opcode occurs, and the largest functions.",
  options: [{ name: 'json', help: 'Print JSON' }],
  examples: [['stoa analyze sqlite3.ll', 'See what a module consists of']],
  run(args) {
    return forEachModule([onlyInput(args)], (module) => {
      const statistics = gatherStatistics(module);
      printOutput(args.isOn('json') ? `${JSON.stringify(statistics, undefined, 2)}\n` : report(statistics));
    });
  },
};

function report({ functions, blocks, instructions, tables, opcodes, largestFunctions }: Statistics): string {
  const figures = (...numbers: number[]) => numbers.map((number) => String(number).padStart(10)).join('');
  const sections = {
    Defined: Object.entries({ functions, blocks, instructions }).map(([name, count]) => [figures(count), name]),
    'Tables (entries, bytes in memory)': tables.map(({ name, entries, bytes }) => [figures(entries, bytes), name]),
    Opcodes: opcodes.map(({ name, count }) => [figures(count), name]),
    'Largest functions (instructions, blocks)': largestFunctions.map((size) => [
      figures(size.instructions, size.blocks),
      size.name,
    ]),
  };
  return Object.entries(sections)
    .map(([title, rows]) => `${title}:\n${twoColumns(rows)}`)
    .join('\n');
}
