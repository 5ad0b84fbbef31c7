import { ByteBuffer } from '../../arena/byte-buffer.js';
import { UnsupportedError } from '../../ir/errors.js';

const PLAIN_NAME = /^[A-Za-z_.][\w.$]*$/;
const NAMED_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\t': '\\t', '"': '\\"', '\\': '\\\\' };
const BATCH_LENGTH = 1 << 14;

/** Assemblers disagree on escapes in names, so a name that needs one has no spelling. */
export function isSpellable(name: string): boolean {
  return name !== '' && name !== '.' && !/["\\\n\r\ufffd]/.test(name);
}

export function spellName(name: string): string {
  if (!isSpellable(name)) throw new UnsupportedError(`in assembly, the name ${JSON.stringify(name)}`);
  return PLAIN_NAME.test(name) ? name : `"${name}"`;
}

export function spellString(bytes: Uint8Array): string {
  let text = '';
  for (const byte of bytes) {
    const character = String.fromCharCode(byte);
    const isPrintable = byte >= 0x20 && byte < 0x7f;
    text += NAMED_ESCAPES[character] ?? (isPrintable ? character : `\\${byte.toString(8).padStart(3, '0')}`);
  }
  return `"${text}"`;
}

export function spellBytes(bytes: Uint8Array): string {
  return `\t.byte\t${Array.from(bytes, (byte) => `0x${byte.toString(16).padStart(2, '0')}`).join(', ')}`;
}

export function spellWord(directive: string, bytes: Uint8Array): string {
  return `\t${directive}\t0x${bytes.reduceRight((text, byte) => text + byte.toString(16).padStart(2, '0'), '')}`;
}

export function plus(expression: string, addend: number | bigint): string {
  return addend > 0 ? `${expression}+${addend}` : addend < 0 ? `${expression}${addend}` : expression;
}

/** Collects lines as bytes, since a listing may be longer than a string can be. */
export class LineWriter {
  private readonly buffer = new ByteBuffer(1 << 16);
  private readonly encoder = new TextEncoder();
  private batch = '';

  line(text: string): void {
    this.batch += `${text}\n`;
    if (this.batch.length > BATCH_LENGTH) this.flush();
  }

  finish(): Uint8Array {
    this.flush();
    return this.buffer.view();
  }

  private flush(): void {
    const bytes = this.encoder.encode(this.batch);
    this.buffer.append(bytes, 0, bytes.length);
    this.batch = '';
  }
}
