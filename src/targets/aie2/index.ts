import { UnsupportedError } from '../../ir/errors.js';
import type { Backend, Target } from '../../mir/target.js';
import { AIE2_OBJECT_FORMAT } from './object-format.js';

function createBackend(): Backend {
  throw new UnsupportedError('compiling for AIE2');
}

export const AIE2: Target = {
  dataLayout: 'e-m:e-p:20:32-i1:8:32-i8:8:32-i16:16:32-i32:32:32-f32:32:32-i64:32-f64:32-a:0:32-n32',
  objectFormat: AIE2_OBJECT_FORMAT,
  createBackend,
};
