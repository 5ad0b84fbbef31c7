import type { InstrumentedProfile } from '../profile/instrumented.js';
import type { SampleProfile } from '../profile/samples/samples.js';
import type { Selection } from '../profile/selection.js';
import type { ProfileSummary } from '../profile/summary.js';

export interface CompileOptions {
  /** Replaces the module's own. */
  triple?: string;
  /** Added to the features of every function, such as `+a,-b`. */
  features?: string;
  functionSections: boolean;
  dataSections: boolean;
  /** Whether to write text: assembly in place of an object, or IR in place of a `.stoa` file. */
  assembly?: boolean;
  /** Without it, functions go straight from the input to the plain back end. */
  optimizer?: OptimizerOptions;
  /** What to do to each module before any pass. A link has none: its modules have been through that. */
  profile?: ProfileOptions;
  timePasses: boolean;
  /** Whether an internal error shows its stack. */
  backtraces: boolean;
}

/** Plain data, which passes through `postMessage`. */
export interface ProfileOptions {
  /** `path` is where the program will write. */
  generate?: { path: string; selection: Selection };
  use?: { profile: InstrumentedProfile; summary: ProfileSummary };
  addsProbes?: boolean;
  /** Needs `addsProbes`. */
  samples?: SampleProfile;
}

export interface OptimizerOptions {
  /** What follows `-O`. At '0' the back end does not optimize. */
  level: string;
  /** Run these instead of the level's passes. The text must be valid. */
  passes?: string;
  /** Whether to write the optimized module in place of code. */
  writesIr: boolean;
  /** Whether to schedule instructions before allocation. */
  schedules?: boolean;
  verifyEach: boolean;
  printAfterAll: boolean;
  bisectLimit?: number;
  /** A regular expression for the passes that report what they do. It must be valid. */
  remarks?: string;
  /** For `wholeprogramdevirt` among `passes`: whether public classes have no subclass outside the module. */
  hasWholeProgramVisibility?: boolean;
  /** Whether to count what each pass does. */
  statistics: boolean;
}
