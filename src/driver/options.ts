export interface CompileOptions {
  /** Replaces the module's own. */
  triple?: string;
  functionSections: boolean;
  dataSections: boolean;
  /** Whether to write assembly in place of an object. */
  assembly?: boolean;
  timePasses: boolean;
  /** Whether an internal error shows its stack. */
  backtraces: boolean;
}
