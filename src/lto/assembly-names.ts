/** Assembly refers to symbols by name, unseen by the IR. It is not parsed here, so the answer has too many names. */
import { ConstantKind } from '../ir/constants.js';
import type { Module } from '../ir/module.js';

const WORD = /[\w.$\u0080-\uffff]+/g;
/** From every quotation mark to the next, since one in a comment would otherwise hide the rest of its line. */
const QUOTED = /"(?=((?:[^"\\\n]|\\.)+)")/g;
const DEFINITION =
  /(?:^|[;:])[ \t]*(?:"[^"\n]+"|(?!\d)[\w.$\u0080-\uffff]+)[ \t]*[:=]|\.(?:set|equ|equiv|l?comm|symver|weakref|macro)\s/m;

/**
 * Every word and quoted text of the module's assembly and of its inline assembly. A body that has never been loaded may
 * hold more. These are names as an object file has them, without the `\01` that one in IR may start with.
 */
export function namesInAssembly(module: Module): Set<string> {
  const names = new Set<string>();
  for (const text of assemblyTexts(module)) addNames(text, names);
  names.delete('');
  return names;
}

/** Whether it may define a name that other code can use. Numbered labels and those made unique by `${:uid}` are none. */
export function definesNames(text: string): boolean {
  return DEFINITION.test(text);
}

export function assemblyTexts({ constants, header, strings }: Module): string[] {
  const texts = new Set([header.assembly]);
  for (let constant = 1; constant < constants.records.count; constant++) {
    if (constants.kind(constant) === ConstantKind.InlineAssembly) texts.add(constants.assemblyText(constant));
  }
  return Array.from(texts, (text) => strings.text(text));
}

function addNames(text: string, names: Set<string>): void {
  for (const [word] of text.matchAll(WORD)) {
    names.add(word);
    if (!word.includes('$')) continue;
    // A dollar sign may be part of a name, mark an immediate or an operand, or be doubled in inline assembly.
    for (const spelling of [word, word.replaceAll('$$', '$')]) names.add(spelling).add(spelling.replace(/^\$/, ''));
    for (const part of word.split('$')) names.add(part);
  }
  for (const [, quoted] of text.matchAll(QUOTED)) {
    for (const spelling of [quoted, quoted.replaceAll('$$', '$')])
      names.add(spelling).add(spelling.replace(/\\(.)/g, '$1'));
  }
}
