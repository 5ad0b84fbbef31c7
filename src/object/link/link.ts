/**
 * A static linker for bare metal. It reads the inputs and resolves their symbols, assigns sections by the script,
 * drops the dead ones, repeats layout until addresses and thunks settle, and then relocates.
 */
import { SectionFlag, SectionType } from '../elf/constants.js';
import { assignSections, completeSections } from './assign.js';
import { checkLayout } from './check-layout.js';
import { collectGarbage } from './collect.js';
import { defaultScript, leadWithEntry } from './default-script.js';
import { fail, failIfAny, hex, reading } from './errors.js';
import { checkSize, type Image } from './image.js';
import { Inputs } from './inputs.js';
import { Layout } from './layout.js';
import { LinkOrder } from './link-order.js';
import { has, InputSection, type InputFile, type ObjectFile, type OutputSection } from './model.js';
import { Relocator } from './relocate.js';
import type { LinkHost, LinkOptions, OutputFormat } from './request.js';
import { declareScriptSymbols, defineBounds } from './script-symbols.js';
import { parseNumber } from './script/expression-parser.js';
import type { Script } from './script/syntax.js';
import { makeSegments, SegmentType } from './segments.js';
import type { SymbolResolver } from './symbols.js';
import type { LinkTarget } from './target.js';
import { Thunks } from './thunks.js';
import { writeElf } from './write-elf.js';
import { writeBinary, writeIntelHex } from './write-raw.js';

export interface LinkResult {
  bytes: Uint8Array;
  format: OutputFormat;
  image: Image;
  /** By `--gc-sections`. */
  removed: InputSection[];
}

const MAXIMUM_PASSES = 50;

export function link(options: LinkOptions, host: LinkHost): LinkResult {
  const inputs = new Inputs(options, host);
  const { script, resolver, objects } = inputs;
  const roots = [...options.undefinedNames, ...options.requiredNames].map((name) => resolver.refer(name));
  for (const input of options.inputs) inputs.add(input);
  const entryName = options.entry ?? script.entry ?? '_start';
  roots.push(...[entryName, ...script.externalNames].map((name) => resolver.refer(name)));
  resolver.loadWanted();
  const runtime = options.omitsRuntime || objects.length === 0 ? undefined : findTarget(objects, host).runtime;
  if (runtime !== undefined) inputs.offerRuntime(host.openRuntime(runtime));
  const entry = resolver.named(entryName);
  const usesDefault = !script.hasSections;
  if (usesDefault) {
    // The layout depends on the entry, which may come from the runtime.
    resolver.loadWanted();
    inputs.addScriptText('<default script>', defaultScript(findTarget(objects, host), entry));
  }
  const { used, assignments } = declareScriptSymbols(script, resolver);
  const target = findTarget(objects, host);
  const format = chooseFormat(options, script, target);
  failIfAny(resolver.duplicates);
  const missing = options.requiredNames.filter((name) => !resolver.named(name).isDefined);
  failIfAny(missing.map((name) => ({ message: `the required symbol '${name}' is not defined` })));
  resolver.allocateCommons();

  const ownFile = makeOwnFile(objects, target);
  const relocator = new Relocator(target, ownFile, resolver);
  const files = [...objects, ownFile];
  const sections = files.flatMap((file) => file.sections);
  const steps = assignSections(script.statements, assignments, sections);
  if (usesDefault) leadWithEntry(steps, target, entry);
  const removed = options.collectsGarbage ? collectGarbage(sections, [...roots, ...used]) : [];
  relocator.scan(sections);
  completeSections(steps, sections, target, options.sectionStarts);
  const allOutputs = steps.filter((step) => step.kind === 'section');
  steps.push(...defineBounds(allOutputs, resolver, target));
  relocator.checkSymbols(sections);

  const pageSize = options.pageSize ?? target.pageSize;
  const layout = new Layout(steps, script, resolver.globals, { sectionStarts: options.sectionStarts, pageSize });
  settle(layout, target, ownFile);
  failIfAny([...checkLayout(layout, target), ...layout.problems]);

  const outputs = allOutputs.filter(({ size }) => size > 0n);
  for (const { type, size, name } of outputs) if (type !== SectionType.NoBits) checkSize(size, `section '${name}'`);
  const segments = makeSegments(outputs, target, pageSize);
  const threadData = segments.find(({ type }) => type === SegmentType.ThreadLocal);
  relocator.apply(outputs, threadData);
  const image: Image = {
    target,
    entry: findEntry(entryName, resolver, outputs, host),
    sections: outputs,
    segments,
    regions: [...new Set(layout.regions.values())],
    files,
    globals: [...resolver.globals.values()],
  };
  const bytes =
    format === 'elf'
      ? writeElf(image, options.strips !== 'all')
      : format === 'binary'
        ? writeBinary(image)
        : writeIntelHex(image);
  return { bytes, format, image, removed };
}

function findTarget(objects: ObjectFile[], host: LinkHost): LinkTarget {
  if (objects.length === 0) fail('there is no object to link');
  return reading(objects[0].name, () => host.findTarget(objects));
}

function chooseFormat(options: LinkOptions, script: Script, target: LinkTarget): OutputFormat {
  let format: OutputFormat = 'elf';
  for (const { name, place } of [
    ...script.targetNames,
    ...options.targetNames.map((name) => ({ name, place: undefined })),
  ]) {
    if (name === 'binary' || name === 'ihex') format = name;
    else if (!target.names.test(name))
      fail(`the format or machine '${name}' is not supported for these objects`, place);
  }
  return options.format ?? format;
}

/** It holds what the linker itself makes. */
function makeOwnFile(objects: ObjectFile[], { attributes }: LinkTarget): InputFile {
  const file: InputFile = { name: '<linker>', path: '<linker>', sections: [], symbols: [] };
  if (attributes === undefined) return file;
  for (const object of objects)
    for (const section of object.sections) if (section.type === attributes.type) section.discard();
  file.sections.push(new InputSection(file, attributes.name, attributes.type, 0, 1, attributes.bytes));
  return file;
}

function settle(layout: Layout, target: LinkTarget, ownFile: InputFile): void {
  const order = new LinkOrder(layout.sections, target, ownFile);
  const thunks = new Thunks(target, ownFile);
  for (let pass = 0; pass < MAXIMUM_PASSES; pass++) {
    // Thunks wait for addresses that hold still, since a needless one would stay.
    if (!layout.runPass() && !thunks.update(layout.sections)) return;
    order.update();
  }
  failIfAny(layout.problems);
  fail('addresses do not settle: an expression in the script depends on its own result');
}

function findEntry(name: string, resolver: SymbolResolver, outputs: OutputSection[], host: LinkHost): bigint {
  const symbol = resolver.named(name);
  const address = symbol.isDefined && !symbol.isDead ? symbol.address : parseNumber(name);
  if (address !== undefined) return address;
  const start = outputs.find((section) => has(section, SectionFlag.Execute))?.address ?? 0n;
  host.warn(`cannot find the entry symbol '${name}', so the entry point is ${hex(start)}`);
  return start;
}
