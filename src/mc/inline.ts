/** Assembly within a module: the statements in its functions, and its `module asm`. */
import { InputError, NO_OFFSET } from '../ir/errors.js';
import type { Module } from '../ir/module.js';
import type { ObjectFormat } from '../object/format.js';
import { Fragment, type FinishedFragment } from '../object/fragment.js';
import { UnitWriter, type Aliases, type AssemblyContext } from './output.js';
import { Parser } from './parser.js';
import { standardSection } from './section-directives.js';
import type { AssemblerSyntax } from './syntax.js';

export class InlineAssembler {
  private readonly context: AssemblyContext;
  /** The module's own assembly, whose macros and constants every statement may use. */
  private prelude: Parser | undefined;

  constructor(module: Module, format: ObjectFormat, syntax: AssemblerSyntax) {
    this.context = { module, format, syntax };
  }

  /** Appends one statement's code to the open piece. A name in `aliases` stands for that target. */
  assemble(text: string, fragment: Fragment, options: { isIntel: boolean; aliases: Aliases }): void {
    this.prelude ??= parseModuleAssembly(this.context);
    const reword = (error: unknown): unknown => quote(error, text, 'inline assembly');
    try {
      // No directive can name the function's own section.
      const parser = new Parser(this.context, { ...standardSection('.text'), name: '' });
      parser.isIntel = options.isIntel;
      parser.inherit(this.prelude);
      parser.parse(text);
      new UnitWriter(this.context, parser.unit, fragment, options.aliases).writeInline(reword);
    } catch (error) {
      throw reword(error);
    }
  }
}

export function assembleModuleAssembly(context: AssemblyContext): FinishedFragment {
  const { unit } = parseModuleAssembly(context);
  const fragment = new Fragment();
  try {
    new UnitWriter(context, unit, fragment).writeWhole();
  } catch (error) {
    throw quote(error, moduleAssembly(context), 'module assembly');
  }
  return fragment.take();
}

function moduleAssembly({ module }: AssemblyContext): string {
  return module.strings.text(module.header.assembly);
}

function parseModuleAssembly(context: AssemblyContext): Parser {
  const parser = new Parser(context, standardSection('.text'));
  const text = moduleAssembly(context);
  try {
    parser.parse(text);
  } catch (error) {
    throw quote(error, text, 'module assembly');
  }
  return parser;
}

/** An offset into the assembly means nothing in the module's source, so the message takes the line itself. */
function quote(error: unknown, text: string, origin: string): unknown {
  if (!(error instanceof InputError) || error.offset === NO_OFFSET) return error;
  const lines = text.slice(0, error.offset).split('\n');
  const line = text.split('\n')[lines.length - 1].trim().replace(/\s+/g, ' ');
  error.message += `, in ${origin} at ${lines.length}:${lines[lines.length - 1].length + 1}: ${line}`;
  error.offset = NO_OFFSET;
  return error;
}
