/** `stoa cc` and `stoa c++`: Clang makes unoptimized IR, stoa makes objects, and the system's linker joins them. */
import { dirname, parse } from 'node:path';
import { createFolder } from '../driver/files.js';
import { isBareMetal, refineTarget } from './cc/bare-metal.js';
import { askClang } from './cc/front-end.js';
import { Goal, readInvocation, type Invocation } from './cc/invocation.js';
import { link } from './cc/link.js';
import { expandResponseFiles } from './cc/response-files.js';
import { translate } from './cc/translate.js';
import { ExitStatus, type RawCommand } from './command.js';
import { withTemporaryFolder } from './processes.js';

export const command = compilerCommand('cc', 'C', 'c', 'CC');
export const cxxCommand = compilerCommand('c++', 'C++', 'cpp', 'CXX');

function compilerCommand(name: string, language: string, extension: string, variable: string): RawCommand {
  return {
    usage: '[flags] FILE...',
    description:
      `Compiles and links ${language}, with the flags of Clang. Clang parses, stoa optimizes and makes the code,\n` +
      `and the system's ${name} links. STOA_CLANG and STOA_LINKER name other programs for those two steps.\n` +
      `'stoa-${name}' is the same command in one word.`,
    examples: [
      [`stoa ${name} -O2 hello.${extension} -o hello`, 'Make a program'],
      [`make ${variable}='stoa ${name} -flto'`, 'Optimize a project as a whole'],
      [`${variable}=stoa-${name} cmake -B build`, 'Set up a CMake project'],
    ],
    async run(words) {
      const invocation = readInvocation(expandResponseFiles(words), name === 'c++');
      return withTemporaryFolder((folder) => perform(invocation, folder), dirname(invocation.output ?? '.'));
    },
  };
}

async function perform(invocation: Invocation, temporaryFolder: string): Promise<number> {
  if (invocation.goal === Goal.ClangAlone) return askClang(invocation, temporaryFolder);
  if (isBareMetal(invocation)) await refineTarget(invocation);
  const folder = invocation.savesTemporaries ? `${firstOutput(invocation)}.temps` : temporaryFolder;
  createFolder(folder);
  const { status, products } = await translate(invocation, folder);
  return status === ExitStatus.Done && invocation.goal === Goal.Link ? link(invocation, products, folder) : status;
}

function firstOutput({ output, goal, sources }: Invocation): string {
  return output ?? (goal === Goal.Link || sources.length === 0 ? 'a.out' : `${parse(sources[0].path).name}.o`);
}
