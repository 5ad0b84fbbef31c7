/** Finds the files that a link will read, as the linker would, and looks into each for IR. */
import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { BITCODE, FLAT, SIGNATURE_SIZE, signatureOf } from '../../driver/density.js';
import { FileError, fileError, fileIdentity } from '../../driver/files.js';
import { InputError } from '../../ir/errors.js';
import { isArchive, readArchive } from '../../object/archive.js';
import type { NewMember } from '../../object/archive-writer.js';
import { anyOf } from './flags.js';
import type { LinkItem } from './link-line.js';
import { askTool, type Tool } from './tools.js';

export interface FoundFile {
  path: string;
  item: LinkItem;
  isWhole: boolean;
  hasIr: boolean;
  /** Of an archive with IR, the rest. */
  nativeMembers?: NewMember[];
}

const STATIC = anyOf('Bstatic static(-pie)? dn non_shared');
const DYNAMIC = anyOf('Bdynamic dy call_shared');

/** The linker looks here after the folders that `cc` gives it. */
const LINKER_FOLDERS = ['/usr/local/lib64', '/usr/local/lib'];

export class LinkFiles {
  /** In the order of the link. What cannot be found is left for the linker to report. */
  readonly files: FoundFile[] = [];
  /** Every word of a linker script that could be a symbol. */
  readonly scriptNames = new Set<string>();
  /** Archives with IR that are named again, as build tools do for GNU ld's sake. They can add nothing. */
  readonly repeats: FoundFile[] = [];
  private readonly archives = new Map<string, FoundFile>();
  private readonly ownFolders: string[];
  private systemFolders?: string[];
  private state = { isStatic: false, isWhole: false, isData: false };
  private readonly savedStates: (typeof this.state)[] = [];
  private readonly openScripts = new Set<string | undefined>();

  constructor(
    private readonly items: LinkItem[],
    /** Without one, only the folders that the items name are searched. */
    private readonly linker: Tool | undefined,
  ) {
    this.ownFolders = items.flatMap(({ option, value }) => (option === 'library-path' && value ? value : []));
    // As a flag of `cc`, it holds from the start.
    this.state.isStatic = items.some(({ words }) => /^-static(-pie)?$/.test(words[0]));
    for (const item of items) this.add(item);
  }

  add(item: LinkItem): void {
    const { option = '', value = '', path } = item;
    const { state } = this;
    if (item.isIr && path !== undefined) this.files.push({ path, item, isWhole: false, hasIr: true });
    else if (path !== undefined) this.addFile(state.isData ? undefined : path, item);
    else if (option === 'library') this.addFile(this.findLibrary(value), item);
    else if (option === 'script') this.addFile(exists(value) ? value : this.search([value]), item);
    else if (option === 'format') state.isData = value === 'binary';
    else if (option === 'whole-archive' || option === 'no-whole-archive') state.isWhole = option === 'whole-archive';
    else if (STATIC.test(option) || DYNAMIC.test(option)) state.isStatic = STATIC.test(option);
    else if (option === 'push-state') this.savedStates.push({ ...state });
    else if (option === 'pop-state') this.state = this.savedStates.pop() ?? state;
  }

  private findLibrary(name: string): string | undefined {
    if (name.startsWith(':')) return this.search([name.slice(1)]);
    return this.search(this.state.isStatic ? [`lib${name}.a`] : [`lib${name}.so`, `lib${name}.a`]);
  }

  private search(names: string[]): string | undefined {
    const within = (folders: string[]) =>
      folders.flatMap((folder) => names.map((name) => join(folder, name))).find(exists);
    return within(this.ownFolders) ?? within((this.systemFolders ??= this.askForFolders()));
  }

  private askForFolders(): string[] {
    if (this.linker === undefined) return [];
    const flags = this.items.filter(({ words }) => /^(--sysroot|-B|-m\d|-target|--gcc-)/.test(words[0]));
    const answer = askTool(this.linker, [...flags.flatMap(({ words }) => words), '-print-search-dirs']);
    const folders = [/^libraries: =?(.*)/m.exec(answer)?.[1], process.env.LIBRARY_PATH];
    return [...folders.flatMap((list) => (list ? list.split(delimiter) : [])), ...LINKER_FOLDERS];
  }

  private addFile(path: string | undefined, item: LinkItem): void {
    if (path === undefined || !exists(path)) return;
    const start = readStart(path);
    const file = { path, item, isWhole: this.state.isWhole, hasIr: isIr(start) };
    const earlier = file.isWhole ? undefined : this.archives.get(path);
    if (earlier !== undefined) {
      if (earlier.hasIr) this.repeats.push({ ...earlier, item });
    } else if (isArchive(start)) {
      const archive = { ...file, ...examineArchive(path) };
      this.archives.set(path, archive);
      this.files.push(archive);
    } else if (file.hasIr || signatureOf(start).startsWith('\x7fELF')) this.files.push(file);
    else this.addScript(path, item);
  }

  /** The linker takes any other file for a script. Such is `libc.so`, which names the real libraries. */
  private addScript(path: string, item: LinkItem): void {
    const identity = fileIdentity(path);
    if (this.openScripts.has(identity)) return;
    this.openScripts.add(identity);
    const text = read(path)
      .toString()
      .replace(/\/\*[^]*?\*\//g, ' ');
    for (const name of text.match(/[A-Za-z_][\w.$]*/g) ?? []) this.scriptNames.add(name);
    const [first, firstRepeat] = [this.files.length, this.repeats.length];
    for (const name of filesOfScript(text)) {
      const nearby = isAbsolute(name) ? [name] : [join(dirname(path), name), name];
      this.addFile(
        name.startsWith('-l') ? this.findLibrary(name.slice(2)) : (nearby.find(exists) ?? this.search([name])),
        item,
      );
    }
    const ir = this.files.slice(first).find(({ hasIr }) => hasIr) ?? this.repeats.at(firstRepeat);
    if (ir)
      throw new FileError(
        `the linker script '${path}' names '${ir.path}', which holds IR; name it in the command instead`,
      );
    this.openScripts.delete(identity);
  }
}

function filesOfScript(text: string): string[] {
  const commands = text.matchAll(/\b(?:INPUT|GROUP)\s*\(((?:[^()]|\([^()]*\))*)\)|\bINCLUDE\s+(\S+)/g);
  return [...commands]
    .flatMap((command) => (command.at(1) ?? command[2]).match(/"[^"]*"|[^\s,()"]+/g) ?? [])
    .filter((name) => name !== 'AS_NEEDED')
    .map((name) => name.replace(/"/g, ''));
}

function examineArchive(path: string): { hasIr: boolean; nativeMembers?: NewMember[] } {
  try {
    const members = readArchive(read(path)).map(({ name, bytes }) => ({
      name,
      bytes: bytes ?? read(isAbsolute(name) ? name : `${dirname(path)}/${name}`),
    }));
    const nativeMembers = members.filter(({ bytes }) => !isIr(bytes));
    return nativeMembers.length < members.length ? { hasIr: true, nativeMembers } : { hasIr: false };
  } catch (error) {
    throw error instanceof InputError ? new FileError(`'${path}': ${error.message}`) : error;
  }
}

function isIr(start: Uint8Array): boolean {
  const signature = signatureOf(start);
  return BITCODE.test(signature) || FLAT.test(signature);
}

function exists(path: string): boolean {
  return fileIdentity(path) !== undefined;
}

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError(`read '${path}'`, error);
  }
}

function readStart(path: string): Uint8Array {
  try {
    const descriptor = openSync(path, 'r');
    const start = new Uint8Array(SIGNATURE_SIZE);
    readSync(descriptor, start);
    closeSync(descriptor);
    return start;
  } catch (error) {
    throw fileError(`read '${path}'`, error);
  }
}
