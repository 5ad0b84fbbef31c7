/** Reads the rows of a table of fixed-size instructions. The README of AArch64's describes the notation. */
import { readdirSync, readFileSync } from 'node:fs';

function parseFile(folder, file, sizes) {
  const abbreviations = new Map();
  const expand = (text) =>
    text.replace(/\$\w+/g, (word) => {
      // The longest name wins, so that letters may follow one.
      for (let end = word.length; end > 1; end--) {
        if (abbreviations.has(word.slice(0, end))) return abbreviations.get(word.slice(0, end)) + word.slice(end);
      }
      throw new Error(`${file}: ${word} is not defined`);
    });
  const rows = [];
  let tags = [];
  for (const line of readFileSync(new URL(file, folder), 'utf8').split('\n')) {
    const definition = /^(\$\w+) += (.*)/.exec(line);
    if (definition) abbreviations.set(definition[1], expand(definition[2].trim()));
    if (line.startsWith('[')) tags = line.match(/[\w.]+/g) ?? [];
    if (!/^[\w-]|^ +\| /.test(line)) continue;
    const [name, assembly, spaced, attributes = ''] = line.split(' | ').map((cell) => cell.trim());
    if (name !== '') {
      const bits = spaced.replaceAll(' ', '');
      if (!sizes.includes(bits.length)) throw new Error(`${file}: ${name} has ${bits.length} bits`);
      rows.push({ file, name, bits, attributes, tags, spellings: [] });
    }
    rows.at(-1).spellings.push(expand(assembly));
  }
  return rows;
}

/** `sizes` are the numbers of bits that a row may have. */
export function readTable(folder, sizes) {
  return readdirSync(folder)
    .filter((name) => name.endsWith('.txt'))
    .sort()
    .flatMap((file) => parseFile(folder, file, sizes));
}
