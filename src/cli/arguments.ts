/** Reads a command line the way LLVM's tools do: one dash or two, and a value after `=` or in the next word. */

/** The command line makes no sense. */
export class UsageError extends Error {}

export interface Option {
  name: string;
  /** What the help calls its value. A switch has none. */
  value?: string;
  /** Whether the value may also follow the name directly, as in `-j4`. */
  joins?: boolean;
  /** The value if none follows `=`. The next word is then not taken. */
  implied?: string;
  help: string;
}

export class Arguments {
  readonly files: string[] = [];
  /** The words after `--`. */
  readonly rest: string[] = [];
  private readonly given = new Map<string, string[]>();

  constructor(words: string[], options: Option[]) {
    for (let index = 0; index < words.length; index++) {
      const word = words[index];
      if (word === '--') {
        this.rest = words.slice(index + 1);
        break;
      }
      if (word === '-' || !word.startsWith('-')) {
        this.files.push(word);
        continue;
      }
      const [option, attached] = matchOption(word, options);
      const value = attached ?? option.implied ?? (option.value === undefined ? 'true' : words.at(++index));
      if (!value) throw new UsageError(`${spelling(option)} needs a value`);
      if (option.value === undefined && !/^(true|false|1|0)$/.test(value)) {
        throw new UsageError(`${spelling(option)} is true or false, not '${value}'`);
      }
      this.given.set(option.name, [...this.values(option.name), value]);
    }
  }

  values(name: string): string[] {
    return this.given.get(name) ?? [];
  }

  /** The last one given wins. */
  value(name: string): string | undefined {
    return this.values(name).at(-1);
  }

  isOn(name: string): boolean {
    const value = this.value(name);
    return value === 'true' || value === '1';
  }
}

export function spelling(option: Option): string {
  return (option.name.length === 1 ? '-' : '--') + option.name;
}

function matchOption(word: string, options: Option[]): [Option, string | undefined] {
  const text = word.replace(/^--?/, '');
  for (const option of options) {
    if (text === option.name) return [option, undefined];
    if (text.startsWith(`${option.name}=`)) return [option, text.slice(option.name.length + 1)];
  }
  const joined = options.find((option) => option.joins && word.startsWith(`-${option.name}`));
  if (joined === undefined) throw new UsageError(`unknown option '${word}'`);
  return [joined, text.slice(joined.name.length)];
}
