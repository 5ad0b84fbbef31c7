/** Reads `ar` archives: the GNU, BSD and thin kinds. The symbol index is skipped, as it may not cover IR members. */
import { InputError } from '../ir/errors.js';

export interface ArchiveMember {
  name: string;
  /** A view of the archive. In a thin one there is none, and `name` is a path from the archive's folder. */
  bytes: Uint8Array | undefined;
}

const MAGIC_SIZE = 8;

/** Offsets in the header of a member. */
const enum Field {
  NameEnd = 16,
  Size = 48,
  End = 58,
  Length = 60,
}

const INDEX_NAME = /^(\/|\/SYM64\/|__\.SYMDEF.*)$/;

export function isArchive(start: Uint8Array): boolean {
  return /^!<(arch|thin)>\n$/.test(textOf(start, 0, MAGIC_SIZE));
}

export function readArchive(bytes: Uint8Array): ArchiveMember[] {
  if (!isArchive(bytes)) throw new InputError('not an archive');
  const isThin = textOf(bytes, 0, MAGIC_SIZE) === '!<thin>\n';
  const members: ArchiveMember[] = [];
  let longNames = bytes.subarray(0, 0);
  for (let header = MAGIC_SIZE; header < bytes.length;) {
    const damaged = (what: string) => new InputError(`damaged archive: the member at offset ${header} ${what}`);
    const size = textOf(bytes, header + Field.Size, header + Field.End).trim();
    if (!/^\d+$/.test(size) || textOf(bytes, header + Field.End, header + Field.Length) !== '`\n')
      throw damaged('has no valid header');
    let name = textOf(bytes, header, header + Field.NameEnd).trimEnd();
    const isStored = !isThin || name === '//' || INDEX_NAME.test(name);
    let start = header + Field.Length;
    const end = start + (isStored ? Number(size) : 0);
    if (end > bytes.length) throw damaged('is cut short');
    if (name === '//') longNames = bytes.subarray(start, end);
    else if (!INDEX_NAME.test(name)) {
      if (/^\/\d+$/.test(name)) {
        const lineEnd = longNames.indexOf(10, Number(name.slice(1)));
        if (lineEnd < 0) throw damaged('has no name');
        name = textOf(longNames, Number(name.slice(1)), lineEnd);
      } else if (/^#1\/\d+$/.test(name)) {
        const nameEnd = start + Number(name.slice(3));
        if (nameEnd > end) throw damaged('has no name');
        name = textOf(bytes, start, nameEnd).replace(/\0+$/, '');
        start = nameEnd;
      }
      if (!INDEX_NAME.test(name))
        members.push({ name: name.replace(/\/$/, ''), bytes: isStored ? bytes.subarray(start, end) : undefined });
    }
    header = end + (end & 1);
  }
  return members;
}

function textOf(bytes: Uint8Array, start: number, end: number): string {
  return new TextDecoder().decode(Uint8Array.from(bytes.subarray(start, end)));
}
