export interface CompileOptions {
  /** Replaces the module's own. */
  triple?: string;
  functionSections: boolean;
  dataSections: boolean;
  timePasses: boolean;
  /** Whether an internal error shows its stack. */
  backtraces: boolean;
}
