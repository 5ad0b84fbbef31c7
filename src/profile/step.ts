import type { Body } from '../ir/body.js';

/**
 * Changes a module as it comes from its reader, before any pass. All of it runs on one thread while the module is not
 * yet shared, so a step may add and change symbols and metadata.
 */
export interface ProfileStep {
  /** Gets each verified body, in the module's order. */
  rewrite(body: Body): void;
  /** After the last. May return a warning about the module. */
  finish(): string | undefined;
}
