/** A parsed linker script. Each `place` is `file:line:column`. */

export type Expression =
  | { kind: 'number'; value: bigint }
  /** `.` is the location counter. */
  | { kind: 'symbol'; name: string; place: string }
  /** An operator, or a function of values such as `ALIGN`. */
  | { kind: 'operation'; operator: string; operands: Expression[]; place: string }
  /** A function of a name, such as `ADDR`. */
  | { kind: 'query'; query: string; name: string; place: string };

export interface Assignment {
  kind: 'assignment';
  name: string;
  value: Expression;
  /** It counts only if the symbol is used and no file defines it. */
  isProvided?: boolean;
  isHidden?: boolean;
  place: string;
}

export interface Assertion {
  kind: 'assertion';
  condition: Expression;
  message: string;
  place: string;
}

export interface Data {
  kind: 'data';
  size: number;
  value: Expression;
}

export interface Fill {
  kind: 'fill';
  value: Expression;
  /** The length of the pattern, which is big-endian. */
  size: number;
}

export type SortKey = 'name' | 'alignment' | 'priority';

export interface FilePattern {
  /** If absent, `path` may match an archive as well as an object. */
  archive?: RegExp;
  path: RegExp;
}

export interface SectionPattern {
  name: RegExp;
  excluded: FilePattern[];
  sortKeys: SortKey[];
}

export interface InputDescription {
  kind: 'input';
  file: FilePattern;
  excluded: FilePattern[];
  sortsFiles: boolean;
  patterns: SectionPattern[];
  isKept: boolean;
}

export type SectionItem = Assignment | Assertion | Data | Fill | InputDescription;

export interface OutputDescription {
  kind: 'output';
  name: string;
  items: SectionItem[];
  address?: Expression;
  loadAddress?: Expression;
  alignment?: Expression;
  inputAlignment?: Expression;
  /** `COPY` also stands for `INFO` and its other synonyms. */
  type?: 'NOLOAD' | 'COPY' | 'READONLY';
  region?: string;
  loadRegion?: string;
  fill?: Fill;
  /** Of a section that the script does not mention, the one that it was put after. */
  follows?: OutputDescription;
  place?: string;
}

export interface RegionDescription {
  name: string;
  attributes: string;
  origin: Expression;
  length: Expression;
  place: string;
}

export type Statement = Assignment | Assertion | OutputDescription;

/** All the scripts of a link, together. */
export class Script {
  readonly statements: Statement[] = [];
  /** An alias shares the description of its region. */
  readonly regions = new Map<string, RegionDescription>();
  readonly aliases: { alias: string; name: string; place: string }[] = [];
  readonly externalNames: string[] = [];
  /** From `OUTPUT_FORMAT` and `OUTPUT_ARCH`. */
  readonly targetNames: { name: string; place: string }[] = [];
  entry?: string;
  hasSections = false;
}

/** The symbols whose values an expression may need. */
export function namesIn(expression: Expression | undefined): string[] {
  if (expression?.kind === 'operation') return expression.operands.flatMap(namesIn);
  return expression?.kind === 'symbol' && expression.name !== '.' ? [expression.name] : [];
}
