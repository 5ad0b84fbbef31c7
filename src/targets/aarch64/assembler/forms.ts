/** The spellings of the instruction table, with all choices made. `scripts/tables/forms.js` expands them. */
import { loadForms, type TableForm, type TableOperand } from '../../../mc/table/forms.js';
import { FORMS_JSON, FUNCTIONS, OPERANDS_JSON } from '../forms.generated.js';
import type { ConstantKind } from './constants.js';
import type { NameKind } from './names.js';

type NumberKind = 'number' | 'decimal' | 'hex' | 'lane' | 'address' | 'label' | 'page' | 'float' | 'zero';

export type Operand = TableOperand &
  (
    | { readonly kind: 'register'; readonly bank: string; readonly suffix?: string; readonly isStack?: true }
    | { readonly kind: 'list'; readonly suffix: string; readonly count: number }
    | { readonly kind: NumberKind }
    | { readonly kind: ConstantKind }
    | { readonly kind: NameKind }
  );

export type Form = TableForm<Operand>;

let forms: readonly Form[] | undefined;

/** In the order of the table. */
export function allForms(): readonly Form[] {
  return (forms ??= loadForms(FORMS_JSON, OPERANDS_JSON, FUNCTIONS));
}
