import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing } from '../support/index.js';
import { Project } from './support.js';

const withArchiver = needing(test, 'cc', 'ar', 'llvm-as');

const returning = (name, value) => `define i32 @${name}() { ret i32 ${value} }\n`;
const calling = (name, callee) => `
  declare i32 @${callee}()
  define i32 @${name}() {
    %result = call i32 @${callee}()
    ret i32 %result
  }\n`;

const FILES = {
  'main.ll': `
    declare extern_weak i32 @optional()
    @address = global ptr @optional
    ${calling('main', 'first')}`,
  'first.ll': calling('first', 'second'),
  'second.ll': calling('second', 'native'),
  'native.c': 'int last(void); int native(void) { return last(); }',
  'last.ll': returning('last', 0),
  'rival.ll': returning('last', 1),
  'optional.ll': returning('optional', 1) + returning('main', 1),
  'notes.txt': 'Not for the linker.',
};

withArchiver('members of every format are taken as needed, across archives in any order', async () => {
  const project = new Project(FILES);
  await Promise.all([
    project.tool('cc -c native.c'),
    project.tool('llvm-as first.ll'),
    project.stoa('as --module-summary last.ll -o last.stoa'),
  ]);
  await project.tool('ar rcS one.a last.stoa first.bc optional.ll notes.txt');
  await project.tool('ar rcST thin.a second.ll native.o rival.ll');
  const objects = await project.optimize('--no-undefined --export address one.a main.ll thin.a');
  assert.equal(project.objects(), ['main.o', 'one.a-first.o', 'one.a-last.o', 'thin.a-second.o']);
  await project.check(`cc ${objects} native.o`);
  assert.is(
    await project.refusal('--whole-archive one.a main.ll thin.a'),
    "stoa: error: duplicate symbol 'main': defined in one.a(optional.ll) and in main.ll\n" +
      "stoa: error: duplicate symbol 'last': defined in one.a(last.stoa) and in thin.a(rival.ll)\n",
  );
  await project.tool('ar rcST nested.a one.a');
  assert.match(await project.refusal('main.ll nested.a'), 'a thin archive that holds another archive is not supported');
});

withArchiver('a member is taken for a call that only the back end makes', async () => {
  const project = new Project({
    'main.ll': `
      @number = global double 7.0
      define i32 @main() {
        %number = load volatile double, ptr @number
        %rest = frem double %number, 4.0
        %status = fptosi double %rest to i32
        ret i32 %status
      }`,
    'fmod.ll': 'define double @fmod(double %x, double %y) { ret double 0.0 }',
  });
  await project.tool('ar rcS maths.a fmod.ll');
  await project.check(`cc ${await project.optimize('main.ll maths.a')}`);
});

test.run();
