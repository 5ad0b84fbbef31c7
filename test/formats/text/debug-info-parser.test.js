import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printModule } from '../../../build/formats/text/printer.js';
import { readText } from '../../../build/formats/text/reader.js';
import { InputError } from '../../../build/ir/errors.js';

const reprint = (text) => printModule(readText(new TextEncoder().encode(text), { keepNames: true }).module);
const inFunction = (lines) => `define void @f() {\n${lines}\n}\n!0 = !{}\n`;

/** `@@` marks where the error must point. */
const FAULTS = [
  ['!0 = @@!DIThing()', 'a kind of metadata node'],
  ['!0 = @@!DILocation(line: 1)', "needs the field 'scope'"],
  ['!0 = !DILocation(scope: !0, @@scope: !0)', 'given twice'],
  ['!0 = !DILocation(@@colour: 1)', "no field 'colour'"],
  ['!0 = !DILocation(column: @@65536)', 'from 0 to 65535'],
  ['!0 = !DIBasicType(tag: @@DW_ATE_signed)', 'a valid DWARF tag'],
  ['!0 = !DIBasicType(size: @@-1)', 'unsigned integer of 64 bits'],
  ['!0 = !DIBasicType(flags: DIFlagPublic | @@DIFlagNone)', 'debug info flag'],
  ['!0 = !DISubrange(count: @@9223372036854775808)', 'signed integer of 64 bits'],
  ['!0 = !DIExpression(@@DW_OP_unheard_of)', 'DWARF operation'],
  ['!0 = @@!DIAssignID()', "must be 'distinct'"],
  ['!0 = @@!DISubprogram(spFlags: DISPFlagDefinition)', "must be 'distinct'"],
  ['!0 = distinct @@!DICompileUnit(file: !0)', "exactly one of 'language'"],
  ['!0 = @@!DIFile(filename: "", directory: "", checksum: "00")', "'checksumkind'"],
  [inFunction('@@#dbg_thing(!0, !0)\nret void'), 'debug record'],
  [inFunction('#dbg_value(i32 0, !0, !0@@)\nret void'), "expected ','"],
  [inFunction('#dbg_value(i32 0, @@!"a", !0, !0)\nret void'), 'metadata node'],
];

for (const [marked, message] of FAULTS) {
  test(`refuses ${JSON.stringify(marked)}`, () => {
    assert.throws(
      () => reprint(marked.replace('@@', '')),
      (error) => {
        assert.instance(error, InputError);
        assert.match(error.message, message);
        return error.offset === marked.indexOf('@@');
      },
    );
  });
}

test.run();
