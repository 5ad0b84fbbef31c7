import type { Module } from '../../ir/module.js';
import { TypeParts } from '../../isel/type-parts.js';
import { MachineFunction } from '../../mir/machine-function.js';
import type { Backend, Target } from '../../mir/target.js';
import { ExceptionTable } from '../../object/exception-table.js';
import { CommonBackend } from '../common/backend.js';
import { CommonTraits } from '../common/function-traits.js';
import { AieEmitter } from './emitter.js';
import { AieLegality } from './legality.js';
import { Lowering } from './lowering.js';
import { machineTraits, REGISTER_FILE } from './machine.js';
import { AIE2_OBJECT_FORMAT } from './object-format.js';
import { AieStages } from './optimizing-stages.js';
import { AieSelector } from './select/selector.js';

function createBackend(module: Module): Backend {
  const mir = new MachineFunction(REGISTER_FILE, machineTraits());
  const exceptions = new ExceptionTable(AIE2_OBJECT_FORMAT);
  const legality = new AieLegality(module, new CommonTraits(module, 0));
  const selector = new AieSelector(module, mir, new TypeParts(module, legality), exceptions);
  const emitter = new AieEmitter(module, mir, AIE2_OBJECT_FORMAT, exceptions);
  emitter.lowering = new Lowering(mir, selector);
  return new CommonBackend({
    legality,
    selector,
    emitter,
    exceptions,
    createTraits: (set) => new CommonTraits(module, set),
    createStages: () => new AieStages(selector),
  });
}

export const AIE2: Target = {
  dataLayout: 'e-m:e-p:20:32-i1:8:32-i8:8:32-i16:16:32-i32:32:32-f32:32:32-i64:32-f64:32-a:0:32-n32',
  objectFormat: AIE2_OBJECT_FORMAT,
  createBackend,
  // The back end gives addresses their own pointers, once it has counted the loop.
  description: { isIndexScale: () => true },
};
