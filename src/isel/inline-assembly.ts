/** The target-independent half of inline assembly: its constraint string, and the placeholders in its text. */
import { InputError } from '../ir/errors.js';

export const enum Role {
  Output,
  Input,
  Clobber,
  Label,
}

export interface Constraint {
  role: Role;
  /** The operand is the address of the value. */
  isIndirect: boolean;
  /** An output that is written before all inputs have been read. */
  isEarly: boolean;
  /** What may hold the operand: letters, `{register}`s, or the number of an output to share with. */
  codes: string[];
}

const ROLES: Record<string, Role | undefined> = { '=': Role.Output, '~': Role.Clobber, '!': Role.Label };

function splitConstraints(text: string): string[] {
  return text.match(/(?:\{[^}]*\}|[^,])+/g) ?? [];
}

/** Any of the alternatives in `r|m` will do, as long as all operands take the same one. */
export function countAlternatives(text: string): number {
  return Math.max(1, ...splitConstraints(text).map((item) => item.split('|').length));
}

export function parseConstraints(text: string, alternative: number): Constraint[] {
  return splitConstraints(text).map((item) => {
    const prefix = /^[=~!]?[*&%]*/.exec(item)?.[0] ?? '';
    const choices = item.slice(prefix.length).split('|');
    const choice = choices[Math.min(alternative, choices.length - 1)];
    const codes = choice.match(/\{[^}]*\}|\d+|\^..|@3...|[^&]/g) ?? [];
    return {
      role: ROLES[item[0]] ?? Role.Input,
      isIndirect: prefix.includes('*'),
      isEarly: (prefix + choice).includes('&'),
      codes: codes.map((code) => (code.length > 1 && code[0] === '{' ? code.toLowerCase() : code)),
    };
  });
}

export interface Substitution {
  /** Which of the texts in `$(first$|second$)` to keep. */
  variant: number;
  /** What `${:uid}` stands for. */
  uniqueId: string;
  /** What `${:comment}` stands for. */
  comment: string;
  /** Undefined if there is no such operand. */
  operand(index: number, modifier: string): string | undefined;
}

export function substitute(template: string, substitution: Substitution): string {
  let text = '';
  let variant = -1;
  for (const [piece, short, long, modifier] of template.matchAll(/\$(?:(\d+)|\{(\d*)(?::(\w*))?\}|[^]?)|[^$]+/g)) {
    if (piece === '$(') variant = 0;
    else if (piece === '$)') variant = -1;
    else if (piece === '$|' && variant >= 0) variant++;
    else if (variant >= 0 && variant !== substitution.variant) continue;
    else if (piece[0] !== '$') text += piece;
    else if (piece === '$$' || piece === '$|') text += piece[1];
    else {
      const special: Record<string, string | undefined> = {
        uid: substitution.uniqueId,
        comment: substitution.comment,
        private: '.L',
      };
      const number = short ?? long;
      const replacement = number ? substitution.operand(Number(number), modifier ?? '') : special[modifier];
      if (typeof replacement !== 'string') throw new InputError(`'${piece}' is no operand of this inline assembly`);
      text += replacement;
    }
  }
  return text;
}
