/**
 * Turns the IR of LLVM 14 to 21 into that of LLVM 22, for the readers of both text and bitcode. What is outdated is
 * recognized by its form, since text states no version.
 */
import type { Body } from '../../ir/body.js';
import type { Module } from '../../ir/module.js';
import { upgradeCalls } from './calls.js';
import { upgradeConstantOperands, checkSymbolConstants } from './expressions.js';
import { upgradeIntrinsics } from './intrinsics.js';

export { upgradeFunctionAttributes } from './attributes.js';

/** Call once everything outside bodies has been read, and before the module is shared. */
export function upgradeModule(module: Module): void {
  if (upgradeIntrinsics(module)) module.header.hasOutdatedCalls = true;
  checkSymbolConstants(module);
}

/** Call on each body that has been read. It only adds to the module's tables, so any thread may do so. */
export function upgradeBody(body: Body): void {
  upgradeConstantOperands(body);
  if (body.module.header.hasOutdatedCalls === true) upgradeCalls(body);
}
