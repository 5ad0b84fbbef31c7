/**
 * Checks that IR is well formed, so that later stages may trust it. A fault is an `InputError` that names the symbol
 * and instruction concerned.
 */
export { BodyVerifier } from './body-verifier.js';
export { verifyModule } from './module-verifier.js';
