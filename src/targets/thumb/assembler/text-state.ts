import { InputError } from '../../../ir/errors.js';
import { locate, type Line } from '../../../mc/lexer.js';
import type { ThumbFeatures } from '../features.js';
import { ItBlock } from './it-block.js';
import type { Register } from './names.js';
import type { UnwindFrame } from './unwind-directives.js';

/** What the statements of one text leave for those after them. */
export class TextState {
  readonly block = new ItBlock();
  /** From `.req`. */
  readonly registerAliases = new Map<string, Register>();
  /** From `.eabi_attribute`, by tag. */
  readonly attributes = new Map<number, number>();
  /** Between `.fnstart` and `.fnend`. */
  frame: UnwindFrame | undefined;
  /** Of the latest instruction. */
  private line: Line | undefined;

  constructor(public features: ThumbFeatures) {}

  pass(word: number, line: Line): void {
    this.block.advance(word);
    this.line = line;
  }

  /** An open block would make whatever follows the text conditional. */
  finish(): void {
    this.frame?.failUnfinished();
    if (this.line && this.block.condition !== undefined)
      throw locate(new InputError('the text ends within an IT block'), this.line);
  }
}
