import { test } from 'uvu';
import { needing } from '../../support/index.js';
import { compareWithLlvm } from './differential.js';
import { CONVERSION_CASES, FLOAT_CASES } from './float-cases.js';
import { INTEGER_CASES } from './integer-cases.js';
import { MEMORY_CASES } from './memory-cases.js';
import { VECTOR_CASES } from './vector-cases.js';

const withLlvm = needing(test, 'llc', 'cc');

withLlvm('integer intrinsics and division agree with LLVM', () => compareWithLlvm(INTEGER_CASES));
withLlvm('floating-point intrinsics and arithmetic agree with LLVM', () => compareWithLlvm(FLOAT_CASES));
withLlvm('floating-point conversions agree with LLVM', () => compareWithLlvm(CONVERSION_CASES));
withLlvm('intrinsics across lanes agree with LLVM', () => compareWithLlvm(VECTOR_CASES));
withLlvm('copies and fills agree with LLVM', () => compareWithLlvm(MEMORY_CASES));

test.run();
