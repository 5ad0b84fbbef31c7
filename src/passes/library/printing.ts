import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { callLibrary, canCallLibrary, constantString } from './operands.js';

/** Uses `puts` or `putchar` where there is nothing to format. Their results differ, so that must be unused. */
export function foldPrintf(context: PassContext, call: Value): Value {
  const { body } = context;
  const format = body.useCount[call] === 0 ? constantString(body, body.callArgument(call, 0)) : undefined;
  if (format === undefined) return NO_VALUE;
  if (!format.includes('%')) return printText(context, format);
  if (body.callArgumentCount(call) !== 2) return NO_VALUE;
  const value = body.callArgument(call, 1);
  if (format === '%c' && body.type[value] === Type.I32) return callLibrary(context, 'putchar', Type.I32, [value]);
  if (format === '%s\n' && body.type[value] === Type.Pointer) return callLibrary(context, 'puts', Type.I32, [value]);
  return NO_VALUE;
}

function printText(context: PassContext, text: string): Value {
  const { body, module, program } = context;
  if (text === '') return body.integer(Type.I32, 0);
  if (text.length === 1) return callLibrary(context, 'putchar', Type.I32, [body.integer(Type.I32, text.charCodeAt(0))]);
  if (!text.endsWith('\n') || !canCallLibrary(context, 'puts', Type.I32, [Type.Pointer])) return NO_VALUE;
  const bytes = Uint8Array.from(`${text.slice(0, -1)}\0`, (character) => character.charCodeAt(0));
  const line = module.constants.data(module.types.array(Type.I8, bytes.length), bytes, 0, bytes.length);
  return callLibrary(context, 'puts', Type.I32, [body.global(program.addConstant('line', line, 0))]);
}
