/** A symbol that a module defines for other objects, or needs from them. */
export interface LtoSymbol {
  /** As an object file has it. */
  readonly name: string;
  /** `unknown` if only assembly mentions it, and gives it no type. */
  readonly kind: 'function' | 'variable' | 'unknown';
  /** False for a declaration, and for an `available_externally` definition. */
  readonly isDefined: boolean;
  /** A definition that gives way to another, or a reference that may stay unresolved. */
  readonly isWeak: boolean;
  /** Of a common symbol, in bytes. Such a symbol is defined, and not weak. */
  readonly common: { readonly size: number; readonly alignment: number } | undefined;
  readonly visibility: 'default' | 'hidden' | 'protected';
  readonly isThreadLocal: boolean;
  /** The name of its comdat group, if a linker is to keep only one group of that name. */
  readonly comdat: string | undefined;
  /** Listed in `llvm.used` or `llvm.compiler.used`, and so kept whether or not it is preserved. */
  readonly isUsed: boolean;
  /** A shared library need not export it: every user has a copy, and its address does not matter. */
  readonly canBeOmitted: boolean;
}
