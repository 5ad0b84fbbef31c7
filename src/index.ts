/** All that the package exports. The files named here may export nothing else: their declarations are published. */
export { StoaError } from './api/error.js';
export { LtoCodeGenerator, type LtoOptions } from './api/lto-code-generator.js';
export { LtoModule } from './api/lto-module.js';
export type { LtoSymbol } from './api/lto-symbol.js';
