/** What `--pass-remarks` reports. A pass words a remark only if its flag is set. */
import { NO_STRING, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';

export class Remarks {
  readonly inlining: boolean;
  readonly devirtualization: boolean;

  /** `pattern` is a regular expression that is searched for in the names of passes. */
  constructor(
    private readonly module: Module,
    pattern: string,
    private readonly log: (text: string) => void,
  ) {
    const expression = new RegExp(pattern);
    this.inlining = expression.test('inline');
    this.devirtualization = expression.test('wholeprogramdevirt');
  }

  report(text: string): void {
    const { header, strings } = this.module;
    const file = header.sourceFileName === NO_STRING ? '<unknown>' : strings.text(header.sourceFileName);
    this.log(`remark: ${file}: ${text}\n`);
  }
}

export function nameOf({ symbols }: Module, symbol: SymbolId): string {
  return symbols.displayName(symbol).replace(/^@/, '');
}
