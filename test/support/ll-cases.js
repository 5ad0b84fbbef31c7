/** Reads the `.ll` files under test/ into cases. test/README.md describes their directives. */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { machineFor } from './machines.js';

const COMMANDS = ['RUN', 'COMPILE', 'STOA'];
const EXPECTATIONS = ['STDOUT', 'STATUS', 'ERROR', 'CHECK', 'CHECK-NOT'];
const SETTINGS = ['LINK', 'INSPECT', 'NEEDS'];
const DIRECTIVE = /; ([A-Z][A-Z-]+):(?: (.*))?$/;
const CASE_START = /^; CASE: (.*)$/;

/** One case for each command of each section of each file. Files in a folder named `inputs` are not tests. */
export function readCases(root, filter) {
  return readdirSync(root, { recursive: true })
    .filter((path) => path.endsWith('.ll') && !path.split(sep).includes('inputs') && filter.test(path))
    .sort()
    .flatMap((path) => casesOfFile(path, join(root, path)));
}

function casesOfFile(name, path) {
  const lines = readFileSync(path, 'utf8').split('\n');
  const starts = lines.flatMap((line, index) => (CASE_START.test(line) ? [index] : []));
  if (starts.length === 0) return casesOfSection(name, path, lines);
  return starts.flatMap((start, position) => {
    const end = starts[position + 1] ?? lines.length;
    // Other sections are blanked rather than cut, so that line numbers stay those of the file.
    const kept = lines.slice(0, end).map((line, index) => (index < starts[0] || index > start ? line : ''));
    return casesOfSection(`${name}: ${CASE_START.exec(lines[start])[1]}`, path, kept);
  });
}

function casesOfSection(name, path, lines) {
  const directives = lines.flatMap((line, index) => {
    const match = DIRECTIVE.exec(line);
    if (match === null) return [];
    const [, key, text = ''] = match;
    const isAlone = line.trimStart().startsWith(';');
    if ([...COMMANDS, ...EXPECTATIONS, ...SETTINGS].includes(key)) return [{ key, text, line: index + 1, isAlone }];
    if (/^(CHECK|RUN|STD|EXPECT|EXIT)/.test(key)) throw new Error(`${path}:${index + 1}: unknown directive ${key}`);
    return [];
  });
  const all = (...keys) => directives.filter(({ key }) => keys.includes(key));
  const words = (key) => all(key).flatMap(({ text }) => splitWords(text));
  if (all(...COMMANDS).length === 0) throw new Error(`${name} has no RUN, COMPILE or STOA line`);
  const triple = lines.find((line) => line.startsWith('target triple')) ?? '';
  const machineOf = (flags) => machineFor(/--mtriple[= ]\S+/.exec(flags)?.[0] ?? triple);
  return all(...COMMANDS).map(({ key, text }, _, commands) => ({
    name: commands.length > 1 ? `${name} (${key} ${text})` : name,
    folder: dirname(path),
    source: lines.join('\n'),
    command: key,
    args: splitWords(text),
    machine: machineOf(text),
    link: words('LINK'),
    inspect: words('INSPECT'),
    needs: [...words('NEEDS'), ...words('INSPECT').slice(0, 1), ...(key === 'RUN' ? machineOf(text).tools : [])],
    stdout: all('STDOUT').map((directive) => directive.text),
    status: all('STATUS')[0]?.text,
    error: all('ERROR')[0],
    checks: all('CHECK', 'CHECK-NOT'),
  }));
}

function splitWords(text) {
  return text.split(/\s+/).filter((word) => word !== '');
}
