import type { Module } from '../../ir/module.js';
import { TypeParts } from '../../isel/type-parts.js';
import { MachineFunction } from '../../mir/machine-function.js';
import type { Backend, Target } from '../../mir/target.js';
import { ExceptionTable } from '../../object/exception-table.js';
import { CommonBackend } from '../common/backend.js';
import { X86Emitter } from './emitter.js';
import { FunctionTraits } from './function-traits.js';
import { X86Protection } from './hardening.js';
import { X86Legality } from './legality.js';
import { REGISTER_FILE, machineTraits } from './machine.js';
import { X86_64_OBJECT_FORMAT } from './object-format.js';
import { X86Stages } from './optimizing-stages.js';
import { AddressSpace } from './select/operands.js';
import { X86Selector } from './select/selector.js';

const THREAD_GUARD = {
  register: 'fs',
  offset: 40,
  addressSpaces: new Map([
    ['fs', AddressSpace.Fs],
    ['gs', AddressSpace.Gs],
  ]),
};

function createBackend(module: Module): Backend {
  const mir = new MachineFunction(REGISTER_FILE, machineTraits());
  const exceptions = new ExceptionTable(X86_64_OBJECT_FORMAT);
  const legality = new X86Legality(module);
  const selector = new X86Selector(module, mir, new TypeParts(module, legality), exceptions);
  const emitter = new X86Emitter(module, mir, X86_64_OBJECT_FORMAT, exceptions);
  emitter.assemblyStatements = selector.assemblyStatements;
  return new CommonBackend({
    legality,
    selector,
    emitter,
    exceptions,
    frame: emitter.frame,
    stackHardening: { threadGuard: THREAD_GUARD, hasSafeStack: true },
    createTraits: (set) => new FunctionTraits(module, set),
    createStages: () => new X86Stages(selector),
    protection: {
      flags: ['kcfi', 'cf-protection-branch', 'cf-protection-return'],
      create: () => new X86Protection(module, mir),
    },
  });
}

export const X86_64: Target = {
  dataLayout: 'e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128',
  objectFormat: X86_64_OBJECT_FORMAT,
  createBackend,
};
