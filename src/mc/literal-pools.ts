/** The values that instructions load from nearby, as in `ldr x0, =value`. */
import { addressOf, littleEndian } from './expressions.js';
import type { Line } from './lexer.js';
import type { Expression } from './syntax.js';
import { Label, type Section, type Unit } from './unit.js';

interface Literal {
  readonly label: Label;
  readonly value: Expression;
  readonly size: number;
  readonly line: Line;
}

function isSame(left: Expression, right: Expression): boolean {
  if (left.kind === 'number') return right.kind === 'number' && left.value === right.value;
  return (
    left.kind === 'symbol' &&
    right.kind === 'symbol' &&
    left.symbol === right.symbol &&
    left.modifier === right.modifier
  );
}

export class LiteralPools {
  private readonly waiting = new Map<Section, Literal[]>();

  constructor(private readonly unit: Unit) {}

  /** Gives the address that the value will have. */
  add(value: Expression, size: number, line: Line): Expression {
    const { section } = this.unit;
    const literals = this.waiting.get(section) ?? [];
    const same = literals.find((other) => other.size === size && isSame(other.value, value));
    if (same !== undefined) return addressOf(same.label);
    const label = new Label('=', true);
    literals.push({ label, value, size, line });
    this.waiting.set(section, literals);
    return addressOf(label);
  }

  /** The first statement in the section whose value has no place yet. */
  firstWaiting(section: Section): Line | undefined {
    return this.waiting.get(section)?.[0].line;
  }

  /** Appends the section's values to it. */
  flush(section: Section): void {
    for (const { label, value, size, line } of this.waiting.get(section) ?? []) {
      section.switchTo('data');
      section.align(Math.log2(size), line, 0);
      this.unit.place(label, section);
      const fixup = { offset: 0, size, value, isRelative: false, addend: 0, kind: 0 };
      section.append({ bytes: littleEndian(0n, size), fixups: [fixup] }, line);
    }
    this.waiting.delete(section);
  }
}
