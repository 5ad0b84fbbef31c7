/** The spellings of the instruction table, with all choices made. A word of 16 bits has zeros above it. */
import { loadForms, type TableForm, type TableOperand } from '../../../mc/table/forms.js';
import type { ThumbFeatures } from '../features.js';
import { FORMS_JSON, FUNCTIONS, OPERANDS_JSON } from '../forms.generated.js';

type NumberKind = 'number' | 'decimal' | 'hex' | 'plus' | 'minus' | 'nonzero' | 'half' | 'lane' | 'option' | 'float';
type ConstantKind = 'constant' | 'negated' | 'inverted';
type NameKind = 'cond' | 'readable' | 'writable' | 'custom' | 'coprocessor';
type GroupKind = 'list' | 'singles' | 'doubles' | 'pair';

export interface RegisterOperand extends TableOperand {
  readonly kind: 'register';
  /** The first letter of its name. */
  readonly bank: string;
  /** A bit for each register that is not allowed. */
  readonly excluded: number;
  /** Whether number 15 means `apsr_nzcv`. */
  readonly hasFlags?: true;
}

export type Operand =
  | RegisterOperand
  | (TableOperand & { readonly kind: NumberKind | ConstantKind | NameKind | GroupKind | 'label' | 'literal' });
export type Form = TableForm<Operand>;

let forms: readonly Form[] | undefined;

/** In the order of the table. */
export function allForms(): readonly Form[] {
  return (forms ??= loadForms(FORMS_JSON, OPERANDS_JSON, FUNCTIONS));
}

export function sizeOf(word: number): 2 | 4 {
  return word >>> 16 === 0 ? 2 : 4;
}

export function bytesOf(word: number, size: number = sizeOf(word)): number[] {
  const low = [word & 0xff, (word >>> 8) & 0xff];
  return size === 2 ? low : [(word >>> 16) & 0xff, word >>> 24, ...low];
}

/** By tag: how to name it, and whether it is there. */
const EXTENSIONS: Record<string, readonly [string, (features: ThumbFeatures) => boolean] | undefined> = {
  cde: ['the Custom Datapath Extension (cdecp0 to cdecp7)', (features) => features.hasCustomDatapath],
  dsp: ['the DSP extension (dsp)', (features) => features.others.has('dsp') || features.hasVectors],
  float: ['a floating-point unit (fp)', (features) => features.hasFloat],
  fpregs: ['floating-point registers (fp or mve)', (features) => features.hasFloat || features.hasVectors],
  mve: ['the vector extension (mve)', (features) => features.hasVectors],
  'v8.1m': ['Armv8.1-M', (features) => features.hasVersion81],
};

/** What the form needs and the features lack. Every processor is taken to have the security extension. */
export function missingFeature({ tags, mnemonic }: Form, features: ThumbFeatures): string | undefined {
  for (const tag of tags) {
    const extension = EXTENSIONS[tag];
    if (extension && !extension[1](features)) return extension[0];
  }
  const isMove = features.hasVectors && !tags.includes('float');
  return mnemonic.includes('.f64') && !features.hasDouble && !isMove ? 'double precision (fp.dp)' : undefined;
}
