import { runOk } from './processes.js';
import { findTool } from './tools.js';

/** LLVM's own printing of a module, less the comments that depend on the order in which it met things. */
export async function throughLlvm(input, ...flags) {
  return withoutComments((await runOk(findTool('opt'), ['-S', ...flags], { input })).stdout);
}

export function withoutComments(text) {
  return text.replace(/^; ModuleID.*\n| +; preds = .*/gm, '');
}

export async function toBitcode(input) {
  return (await runOk(findTool('llvm-as'), ['-disable-verify'], { input })).bytes;
}
