import { UnsupportedError } from '../../ir/errors.js';
import type { Module } from '../../ir/module.js';
import { TypeParts } from '../../isel/type-parts.js';
import { MachineFunction } from '../../mir/machine-function.js';
import type { Backend, Target } from '../../mir/target.js';
import { ExceptionTable } from '../../object/exception-table.js';
import { integerFlag } from '../../object/module-directives.js';
import { CommonBackend } from '../common/backend.js';
import { attributesFragment } from './attributes.js';
import { ThumbEmitter } from './emitter.js';
import { FunctionTraits } from './function-traits.js';
import { ThumbLegality } from './legality.js';
import { machineTraits, REGISTER_FILE } from './machine.js';
import { THUMB_OBJECT_FORMAT } from './object-format.js';
import { ThumbStages } from './optimizing-stages.js';
import { ThumbSelector } from './select/selector.js';

function createBackend(module: Module): Backend {
  if (integerFlag(module, 'PIC Level')) throw new UnsupportedError('on Thumb, position-independent code');
  const mir = new MachineFunction(REGISTER_FILE, machineTraits());
  const exceptions = new ExceptionTable(THUMB_OBJECT_FORMAT);
  const legality = new ThumbLegality(module);
  const selector = new ThumbSelector(module, mir, new TypeParts(module, legality), exceptions);
  const emitter = new ThumbEmitter(module, mir, THUMB_OBJECT_FORMAT, exceptions);
  emitter.selection = selector;
  return new CommonBackend({
    legality,
    selector,
    emitter,
    exceptions,
    frame: emitter.frame,
    stackHardening: { hasSafeStack: false },
    createTraits: (set) => new FunctionTraits(module, set),
    createStages: () => new ThumbStages(selector),
  });
}

export const THUMB: Target = {
  dataLayout: 'e-m:e-p:32:32-Fi8-i64:64-v128:64:128-a:0:32-n32-S64',
  objectFormat: THUMB_OBJECT_FORMAT,
  createBackend,
  describeModule: attributesFragment,
};
