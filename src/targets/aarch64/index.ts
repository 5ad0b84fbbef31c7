import type { Module } from '../../ir/module.js';
import { TypeParts } from '../../isel/type-parts.js';
import { MachineFunction } from '../../mir/machine-function.js';
import type { Backend, Target } from '../../mir/target.js';
import { ExceptionTable } from '../../object/exception-table.js';
import { CommonBackend } from '../common/backend.js';
import { A64Emitter } from './emitter.js';
import { BRANCH_PROTECTIONS, FunctionTraits } from './function-traits.js';
import { A64Protection } from './hardening.js';
import { A64Legality } from './legality.js';
import { machineTraits, REGISTER_FILE } from './machine.js';
import { AARCH64_OBJECT_FORMAT } from './object-format.js';
import { A64Stages } from './optimizing-stages.js';
import { A64Selector } from './select/selector.js';

function createBackend(module: Module): Backend {
  const mir = new MachineFunction(REGISTER_FILE, machineTraits());
  const exceptions = new ExceptionTable(AARCH64_OBJECT_FORMAT);
  const legality = new A64Legality(module);
  const selector = new A64Selector(module, mir, new TypeParts(module, legality), exceptions);
  const emitter = new A64Emitter(module, mir, AARCH64_OBJECT_FORMAT, exceptions);
  emitter.assemblyStatements = selector.assemblyStatements;
  return new CommonBackend({
    legality,
    selector,
    emitter,
    exceptions,
    frame: emitter.frame,
    stackHardening: { hasSafeStack: true },
    createTraits: (set) => new FunctionTraits(module, set),
    createStages: () => new A64Stages(selector),
    protection: { flags: ['kcfi', ...BRANCH_PROTECTIONS], create: () => new A64Protection(module, mir, emitter) },
  });
}

export const AARCH64: Target = {
  dataLayout: 'e-m:e-p270:32:32-p271:32:32-p272:64:64-i8:8:32-i16:16:32-i64:64-i128:128-n32:64-S128-Fn32',
  objectFormat: AARCH64_OBJECT_FORMAT,
  createBackend,
};
