import { spelling, type Arguments, type Option } from './arguments.js';

export const enum ExitStatus {
  Done = 0,
  BadInput = 1,
  BadUsage = 2,
  /** A fault in stoa itself: EX_SOFTWARE of sysexits.h. */
  InternalError = 70,
}

interface CommandHelp {
  /** What follows the command's name. */
  usage: string;
  description: string;
  examples: [commandLine: string, purpose: string][];
}

export interface Command extends CommandHelp {
  options: Option[];
  /** Resolves to the exit status. */
  run(args: Arguments): Promise<number>;
}

/** A command that stands in for another program, and so reads its words by that program's rules. */
export interface RawCommand extends CommandHelp {
  options?: undefined;
  run(words: string[]): Promise<number>;
}

export function commandHelp(name: string, command: Command | RawCommand): string {
  const options = (command.options ?? []).map((option) => [
    spelling(option) + (option.implied ? `[=${option.value}]` : ` ${option.value ?? ''}`),
    option.help,
  ]);
  return [
    `Usage: stoa ${name} ${command.usage}\n`,
    `${command.description}\n`,
    ...(options.length > 0 ? [`Options, with one dash or two:\n${twoColumns(options)}`] : []),
    `Examples:\n${twoColumns(command.examples)}`,
  ].join('\n');
}

export function twoColumns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`).join('');
}
