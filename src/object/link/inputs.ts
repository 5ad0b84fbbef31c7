/** Finds and reads the objects, archives and scripts of a link. */
import { isArchive, readArchive } from '../archive.js';
import { Binding } from '../elf/constants.js';
import { readElf } from '../elf/reader.js';
import { fail, reading } from './errors.js';
import type { ObjectFile } from './model.js';
import { ObjectLoader } from './objects.js';
import type { LinkHost, LinkInput, LinkOptions, RuntimeMember } from './request.js';
import { ScriptParser, type ScriptHost } from './script/parser.js';
import { Scanner } from './script/scanner.js';
import { Script } from './script/syntax.js';
import { SymbolResolver } from './symbols.js';

const MAXIMUM_SCRIPT_DEPTH = 32;

export class Inputs implements ScriptHost {
  readonly objects: ObjectFile[] = [];
  readonly script = new Script();
  readonly resolver: SymbolResolver;
  private readonly loader: ObjectLoader;
  private readonly folders: string[];
  private readonly archives = new Set<string>();
  private readonly loadedMembers = new Set<string>();
  private readonly openScripts: string[] = [];

  constructor(
    options: LinkOptions,
    private readonly host: LinkHost,
  ) {
    this.resolver = new SymbolResolver(options);
    this.loader = new ObjectLoader(this.resolver, options.strips !== undefined);
    this.folders = [...options.searchFolders];
  }

  add(input: LinkInput): void {
    if (input.kind === 'definition') this.parserOf(new Scanner('--defsym', input.text)).parseDefinition();
    else if (input.kind === 'script')
      this.include(input.name, undefined, (scanner) => this.parserOf(scanner).parseFile());
    else this.addFile(input.kind === 'file' ? input.name : this.findLibrary(input.name), input.isWhole);
  }

  /** Call it after all other inputs, since the first offer of a symbol wins. */
  offerRuntime(members: RuntimeMember[]): void {
    for (const member of members) {
      const load = () => {
        if (this.loadedMembers.has(member.name)) return;
        this.loadedMembers.add(member.name);
        this.addObject(member.object(), member.name, member.name);
      };
      for (const symbol of member.symbols) this.resolver.offer(symbol, load);
    }
  }

  addScriptText(name: string, text: string): void {
    this.parserOf(new Scanner(name, text)).parseFile();
  }

  include(name: string, place: string | undefined, parse: (scanner: Scanner) => void): void {
    const path = this.findFile(name, place);
    this.readScript(path, this.host.read(path), parse, place);
  }

  addInput(name: string, place: string): void {
    if (name === 'AS_NEEDED') fail("'AS_NEEDED' is not supported", place);
    this.addFile(name.startsWith('-l') ? this.findLibrary(name.slice(2), place) : this.findFile(name, place), false);
  }

  addSearchFolder(path: string): void {
    this.folders.push(path);
  }

  private parserOf(scanner: Scanner): ScriptParser {
    return new ScriptParser(scanner, this.script, this);
  }

  private readScript(path: string, bytes: Uint8Array, parse: (scanner: Scanner) => void, place?: string): void {
    if (this.openScripts.includes(path) || this.openScripts.length > MAXIMUM_SCRIPT_DEPTH)
      fail(`the script '${path}' includes itself`, place);
    this.openScripts.push(path);
    parse(new Scanner(path, new TextDecoder().decode(Uint8Array.from(bytes))));
    this.openScripts.pop();
  }

  private search(name: string): string | undefined {
    return this.folders.map((folder) => `${folder.replace(/\/$/, '')}/${name}`).find((path) => this.host.exists(path));
  }

  private findLibrary(name: string, place?: string): string {
    const fileName = name.startsWith(':') ? name.slice(1) : `lib${name}.a`;
    return this.search(fileName) ?? fail(`cannot find -l${name}: no folder given by -L has '${fileName}'`, place);
  }

  private findFile(name: string, place?: string): string {
    const nearby = [name, ...this.openScripts.slice(-1).map((script) => beside(script, name))];
    return nearby.find((path) => this.host.exists(path)) ?? this.search(name) ?? fail(`cannot find '${name}'`, place);
  }

  private addFile(path: string, isWhole: boolean): void {
    if (this.archives.has(path) && !isWhole) return;
    const bytes = this.host.read(path);
    if (isArchive(bytes)) this.addArchive(path, bytes, isWhole);
    else if (isElf(bytes)) this.addObject(bytes, path, path);
    else if (!bytes.includes(0) && !path.endsWith('.ll'))
      this.readScript(path, bytes, (scanner) => this.parserOf(scanner).parseFile());
    else fail("not an ELF object, an archive or a linker script; 'stoa cc' links IR", path);
    this.resolver.loadWanted();
  }

  private addArchive(archive: string, archiveBytes: Uint8Array, isWhole: boolean): void {
    this.archives.add(archive);
    reading(archive, () => readArchive(archiveBytes)).forEach((member, index) => {
      const name = `${archive}(${member.name})`;
      const bytes = member.bytes ?? this.host.read(beside(archive, member.name));
      if (!isElf(bytes)) return this.host.warn(`${name} is not an ELF object, and is left out`);
      const load = () => {
        if (this.loadedMembers.has(`${index}:${archive}`)) return;
        this.loadedMembers.add(`${index}:${archive}`);
        this.addObject(bytes, name, member.name, archive);
      };
      if (isWhole) return load();
      for (const symbol of reading(name, () => readElf(bytes, false)).symbols) {
        if (symbol.binding !== Binding.Local && symbol.shortIndex !== 0) this.resolver.offer(symbol.name, load);
      }
    });
  }

  private addObject(bytes: Uint8Array, name: string, path: string, archive?: string): void {
    const elf = reading(name, () => readElf(bytes));
    const file = { name, path, archive, elf, sections: [], symbols: [] };
    const [first = file] = this.objects;
    if (first.elf.machine !== elf.machine || first.elf.wordSize !== elf.wordSize)
      fail(`it is for another machine than ${first.name}`, name);
    this.objects.push(file);
    reading(name, () => this.loader.load(file));
  }
}

function isElf(bytes: Uint8Array): boolean {
  return String.fromCharCode(...bytes.subarray(0, 4)) === '\x7fELF';
}

function beside(path: string, name: string): string {
  return name.startsWith('/') ? name : path.slice(0, path.lastIndexOf('/') + 1) + name;
}
