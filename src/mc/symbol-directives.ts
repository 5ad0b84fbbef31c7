/** The directives that define symbols or describe them. */
import type { SymbolTraits } from '../object/assembled.js';
import { Binding, SymbolType, Visibility } from '../object/elf/constants.js';
import { parseAlignmentLog2 } from './data-directives.js';
import { constant } from './expressions.js';
import { standardSection } from './section-directives.js';
import type { StatementReader } from './statement.js';
import type { Label, Unit } from './unit.js';

const TRAITS: Record<string, SymbolTraits | undefined> = {
  '.globl': { binding: Binding.Global },
  '.global': { binding: Binding.Global },
  '.weak': { binding: Binding.Weak },
  '.local': { binding: Binding.Local },
  '.hidden': { visibility: Visibility.Hidden },
  '.protected': { visibility: Visibility.Protected },
  '.extern': {},
};

const TYPES: readonly (readonly [RegExp, SymbolType])[] = [
  [/^(function|STT_FUNC)$/, SymbolType.Function],
  [/^(object|STT_OBJECT)$/, SymbolType.Object],
  [/^(tls_object|STT_TLS)$/, SymbolType.ThreadLocal],
  [/^(notype|STT_NOTYPE)$/, SymbolType.None],
  [/^(gnu_indirect_function|STT_GNU_IFUNC)$/, SymbolType.IndirectFunction],
];

/** False if the directive is of another kind. */
export function parseSymbolDirective(name: string, statement: StatementReader, unit: Unit): boolean {
  const traits = TRAITS[name];
  if (traits !== undefined) {
    statement.list(() => {
      const label = unit.named(statement.parseName());
      if (label.traits.binding !== Binding.Weak || traits.binding !== Binding.Global)
        Object.assign(label.traits, traits);
    });
    return true;
  }
  if (!/^\.(type|size|set|equ|equiv|l?comm|symver)$/.test(name)) return false;
  const symbol = statement.parseName();
  const label = unit.named(symbol);
  if (name === '.type') {
    statement.accept(',');
    const word = statement.parseWord().replace(/^[@%]/, '');
    label.traits.type =
      TYPES.find(([pattern]) => pattern.test(word))?.[1] ?? statement.refuse(`the symbol type '${word}'`);
    return true;
  }
  statement.expect(',');
  if (name === '.size') {
    label.size = statement.parseExpression();
    label.line = statement.line;
  } else if (name === '.symver') {
    const versioned = statement.parseWord();
    if (!/^[^@]+@@?[^@]+$/.test(versioned)) statement.refuse(`the version '${versioned}'`);
    unit.versions.push({ name: versioned, base: label });
  } else if (name.endsWith('comm')) parseCommon(unit.fresh(symbol, statement.line), name === '.lcomm', statement, unit);
  else {
    if (symbol === '.') statement.refuse("assigning to '.'");
    if (name === '.equiv') unit.fresh(symbol, statement.line);
    unit.assign(symbol, statement.parseExpression(), statement.line);
  }
  return true;
}

function parseCommon(label: Label, isLocal: boolean, statement: StatementReader, unit: Unit): void {
  const { line } = statement;
  const count = (label.size = constant(statement.parseInRange(0, Number.MAX_SAFE_INTEGER)));
  const alignmentLog2 = statement.accept(',') ? parseAlignmentLog2(statement) : 0;
  label.traits.type = SymbolType.Object;
  if (isLocal || label.traits.binding === Binding.Local) {
    const section = unit.sectionFor(standardSection('.bss'));
    section.align(alignmentLog2, line);
    unit.place(label, section);
    section.endChunk({ kind: 'fill', count, pattern: [0], line });
  } else {
    label.commonAlignment = 2 ** alignmentLog2;
    label.traits.binding ??= Binding.Global;
  }
}
