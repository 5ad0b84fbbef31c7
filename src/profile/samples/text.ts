/** LLVM's text format for sample profiles, and its listing of them. */
import { byFallingCount, ProfileError, type ValueSite } from '../instrumented.js';
import { MAX_COUNT, saturated } from '../summary.js';
import {
  addSamples,
  byPlace,
  inlinedSamplesOf,
  isContext,
  samplesOf,
  setChecksum,
  type FunctionSamples,
  type SampleProfile,
} from './samples.js';

/** Merging and writing recurse. */
const DEEPEST_INLINING = 1000;

export function readSamples(text: string): SampleProfile {
  const profile: SampleProfile = new Map();
  const open: FunctionSamples[] = [];
  for (const [index, whole] of text.split('\n').entries()) {
    const content = whole.trim();
    if (content === '' || content.startsWith('#')) continue;
    const line = index + 1;
    const depth = whole.search(/\S/);
    if (depth > open.length) throw new ProfileError('this line is indented further than its function', line);
    if (depth > DEEPEST_INLINING) throw new ProfileError(`more than ${DEEPEST_INLINING} levels of inlining`, line);
    open.length = depth;
    const opened = depth === 0 ? readHeader(profile, content, line) : readLine(open[depth - 1], content, line);
    if (opened !== undefined) open.push(opened);
  }
  return profile;
}

function readHeader(profile: SampleProfile, content: string, line: number): FunctionSamples {
  const [, name, total, head] = /^(.+):(\d+):(\d+)$/.exec(content) ?? [];
  if (name === undefined || isContext(name) !== name.endsWith(']'))
    throw new ProfileError("expected 'name:total:head'", line);
  const samples = samplesOf(profile, name);
  samples.total = saturated(samples.total + readCount(total, line));
  samples.head = saturated(samples.head + readCount(head, line));
  return samples;
}

/** Returns the inlined function that the line begins, if it begins one. */
function readLine(samples: FunctionSamples, content: string, line: number): FunctionSamples | undefined {
  const [, key, number] = /^!(CFGChecksum|Attributes): *(\d+)$/.exec(content) ?? [];
  if (key === 'CFGChecksum') setChecksum(samples, readCount(number, line), line);
  else if (key === 'Attributes') samples.attributes |= Number(readCount(number, line) & 0xffffn);
  if (key !== undefined) return undefined;
  const [, offset, discriminator = '0', rest] = /^(\d{1,9})(?:\.(\d{1,10}))?: +(.+)$/.exec(content) ?? [];
  if (offset === undefined)
    throw new ProfileError("expected 'offset: count', 'offset: name:total' or '!CFGChecksum: number'", line);
  const place = Number(discriminator) === 0 ? `${Number(offset)}` : `${Number(offset)}.${Number(discriminator)}`;
  const [, count, targets = ''] = /^(\d+)(?: +(.*))?$/.exec(rest) ?? [];
  if (count !== undefined) {
    const calls = targets === '' ? [] : targets.split(/(?<=:\d+) +/).map((target) => readNamedCount(target, line));
    addSamples(samples, place, readCount(count, line), calls);
    return undefined;
  }
  if (rest.startsWith('vtables ')) throw new ProfileError('samples of virtual tables are not supported', line);
  const [name, total] = readNamedCount(rest, line);
  const inlined = inlinedSamplesOf(samples, place, name);
  inlined.total = saturated(inlined.total + total);
  return inlined;
}

function readNamedCount(text: string, line: number): [string, bigint] {
  const [, name, count] = /^(.+):(\d+)$/.exec(text) ?? [];
  if (name === undefined) throw new ProfileError(`expected 'name:count', not '${text}'`, line);
  return [name, readCount(count, line)];
}

function readCount(digits: string, line: number): bigint {
  if (BigInt(digits) > MAX_COUNT) throw new ProfileError(`${digits} does not fit in 64 bits`, line);
  return BigInt(digits);
}

const byName = (first: FunctionSamples, second: FunctionSamples) => (first.name < second.name ? -1 : 1);

function hottestFirst(profile: SampleProfile): FunctionSamples[] {
  return [...profile.values()].sort((first, second) => Number(second.total - first.total) || byName(first, second));
}

function inlinedInto({ inlined }: FunctionSamples): { place: string; callee: FunctionSamples }[] {
  return byPlace(inlined).flatMap(([place, callees]) =>
    [...callees.values()].sort(byName).map((callee) => ({ place, callee })),
  );
}

function targetsText(targets: ValueSite): string {
  return byFallingCount(targets).reduce((text, [name, count]) => `${text} ${name}:${count}`, '');
}

export function writeSamples(profile: SampleProfile): string {
  return hottestFirst(profile)
    .map((samples) => `${samples.name}:${samples.total}:${samples.head}\n${bodyText(samples, ' ')}`)
    .join('');
}

function bodyText(samples: FunctionSamples, indent: string): string {
  return [
    ...byPlace(samples.places).map(
      ([place, { count, targets }]) => `${indent}${place}: ${count}${targetsText(targets)}\n`,
    ),
    ...inlinedInto(samples).map(
      ({ place, callee }) => `${indent}${place}: ${callee.name}:${callee.total}\n${bodyText(callee, `${indent} `)}`,
    ),
    samples.checksum === undefined ? '' : `${indent}!CFGChecksum: ${samples.checksum}\n`,
    samples.attributes === 0 ? '' : `${indent}!Attributes: ${samples.attributes}\n`,
  ].join('');
}

/** Of all functions, or of those with that in their names. */
export function showSamples(profile: SampleProfile, part = ''): string {
  return hottestFirst(profile)
    .map((samples) => ({ samples, name: isContext(samples.name) ? samples.name.slice(1, -1) : samples.name }))
    .filter(({ name }) => name.includes(part))
    .map(({ samples, name }) => `Function: ${name}: ${listing(samples, '')}`)
    .join('');
}

function listing(samples: FunctionSamples, indent: string): string {
  const group = (title: string, otherwise: string, rows: string[]) =>
    rows.length === 0
      ? `${indent}${otherwise}\n`
      : `${indent}Samples collected in ${title} {\n${rows.map((row) => `${indent}  ${row}`).join('')}${indent}}\n`;
  const lines = byPlace(samples.places).map(
    ([place, { count, targets }]) => `${place}: ${count}${targets.size > 0 ? ', calls:' : ''}${targetsText(targets)}\n`,
  );
  const calls = inlinedInto(samples).map(
    ({ place, callee }) => `${place}: inlined callee: ${callee.name}: ${listing(callee, `${indent}    `)}`,
  );
  return [
    samples.checksum === undefined ? '' : `CFG checksum ${samples.checksum}\n`,
    `${samples.total}, ${samples.head}, ${lines.length} sampled lines\n`,
    group("the function's body", "No samples collected in the function's body", lines),
    group('inlined callsites', 'No inlined callsites in this function', calls),
  ].join('');
}
