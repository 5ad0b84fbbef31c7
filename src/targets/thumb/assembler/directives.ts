/** The directives that only Arm's assemblers have. */
import type { StatementReader } from '../../../mc/statement.js';
import type { InstructionSink } from '../../../mc/syntax.js';
import { SymbolType } from '../../../object/elf/constants.js';
import { architectureFeatures, extensionFeatures, floatUnitFeatures, processorFeatures } from '../processors.js';
import { parseAttribute } from './attribute-directive.js';
import { emit } from './instructions.js';
import { registerNamed } from './names.js';
import type { TextState } from './text-state.js';
import { UNWIND_DIRECTIVE, UnwindFrame } from './unwind-directives.js';

/** The first halfword of an instruction of 32 bits is at least this. */
const FIRST_WIDE = 0xe800;

const FEATURE_DIRECTIVES: Record<string, ((name: string) => string[]) | undefined> = {
  '.arch': architectureFeatures,
  '.cpu': processorFeatures,
  '.fpu': floatUnitFeatures,
  '.arch_extension': extensionFeatures,
};

/** False if the directive is of another kind. */
export function parseDirective(
  name: string,
  statement: StatementReader,
  sink: InstructionSink,
  state: TextState,
): boolean {
  const { unit } = sink;
  const token = statement.peek();
  if (UNWIND_DIRECTIVE.test(name)) {
    if (name === '.fnstart') state.frame = state.frame?.failUnfinished() ?? new UnwindFrame(unit, statement.line);
    else (state.frame ?? statement.fail(`'${name}' has no '.fnstart'`)).parse(name, statement, state);
    if (name === '.fnend') state.frame = undefined;
    return true;
  }
  switch (name) {
    case '.syntax':
      if (statement.parseName().toLowerCase() !== 'unified') statement.refuse(`'.syntax ${token.text}'`, token);
      return true;
    case '.code':
      if (statement.parseConstant() !== 16n) statement.refuse('code for the Arm instruction set', token);
      return true;
    case '.thumb':
    case '.force_thumb':
      return true;
    case '.thumb_func':
      unit.nextTraits = { type: SymbolType.Function };
      return true;
    case '.thumb_set': {
      const symbol = statement.parseName();
      statement.expect(',');
      unit.assign(symbol, statement.parseExpression(), statement.line);
      unit.named(symbol).traits.type = SymbolType.Function;
      return true;
    }
    case '.inst':
    case '.inst.n':
    case '.inst.w':
      statement.list(() => parseWord(name, statement, sink, state));
      return true;
    case '.eabi_attribute':
      parseAttribute(statement, state);
      return true;
    case '.even':
      unit.section.align(1, statement.line);
      return true;
    case '.unreq':
      state.registerAliases.delete(statement.parseName().toLowerCase());
      return true;
    default: {
      const changesFor = FEATURE_DIRECTIVES[name];
      if (changesFor) state.features = state.features.with(changesFor(statement.parseWord().toLowerCase()));
      return changesFor !== undefined;
    }
  }
}

function parseWord(name: string, statement: StatementReader, sink: InstructionSink, state: TextState): void {
  const token = statement.peek();
  const word = statement.parseInRange(0, name === '.inst.n' ? 0xffff : 2 ** 32 - 1);
  if (name === '.inst' && word >= FIRST_WIDE && word >>> 16 < FIRST_WIDE) {
    statement.fail("the size of this instruction is unclear: use '.inst.n' or '.inst.w'", token);
  }
  emit(statement, sink, state, word, name === '.inst.w' ? 4 : undefined);
}

/** `name .req r4`. */
export function parseRegisterAlias(statement: StatementReader, { registerAliases }: TextState): void {
  const name = statement.parseName().toLowerCase();
  statement.next();
  const token = statement.next();
  const target = token.text.toLowerCase();
  registerAliases.set(
    name,
    registerNamed(target) ?? registerAliases.get(target) ?? statement.fail('expected a register', token),
  );
}
