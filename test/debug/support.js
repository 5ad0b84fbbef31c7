/** Builds a program with debug information, and runs GDB on it. */
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import * as assert from 'uvu/assert';
import { findTool, ROOT, run, runOk, stoaOk, temporaryFolder } from '../support/index.js';

const BOARD = 'qemu-system-arm -M mps2-an505 -display none -monitor none -serial none -nic none -semihosting';

export class Program {
  constructor(name, machine, text = readFileSync(join(ROOT, 'test/debug/inputs', name), 'utf8')) {
    this.name = name;
    this.machine = machine;
    this.text = text;
    this.cwd = temporaryFolder({ [name]: this.text });
  }

  /** The number of the line whose comment is `In PLACE`. */
  lineOf(place) {
    return this.text.split('\n').findIndex((line) => line.endsWith(`// In ${place}`)) + 1;
  }

  async build(level) {
    const { name, machine, cwd } = this;
    const isRust = name.endsWith('.rs');
    const [frontEnd, flags] = isRust
      ? [
          'rustc',
          [
            '--edition=2021',
            '--crate-name=program',
            '--emit=llvm-ir',
            `-Copt-level=${level}`,
            '-Cno-prepopulate-passes',
            '-Ccodegen-units=1',
          ],
        ]
      : [
          findTool('clang'),
          [
            `--target=${machine.triple}`,
            ...machine.clangFlags,
            `-O${level}`,
            '-Xclang',
            '-disable-llvm-passes',
            '-S',
            '-emit-llvm',
          ],
        ];
    await runOk(frontEnd, ['-g', ...flags, name, '-o', 'program.ll'], { cwd });
    await stoaOk(['compile', `-O${level}`, 'program.ll', '-o', 'program.o'], { cwd });
    const { stdout } = await runOk(findTool('llvm-dwarfdump'), ['--verify', 'program.o'], { cwd });
    assert.not.match(stdout, 'warning');
    const libraries = isRust ? await rustLibraries() : [];
    const linker = name.endsWith('.cpp') ? machine.cxx : machine.cc;
    await runOk(linker, [...machine.linkFlags, 'program.o', ...libraries, '-o', 'program'], { cwd });
    return this;
  }

  /** Runs to the place, and returns what each command prints there. */
  async inspect(place, commands) {
    const { machine, cwd } = this;
    const stop = `break ${this.name}:${this.lineOf(place)}`;
    let start = [stop, 'run'];
    let emulator;
    if (machine.triple.startsWith('thumb'))
      start = [`target remote | ${BOARD} -kernel program -S -gdb stdio`, stop, 'continue'];
    else if (machine.triple.startsWith('aarch64')) {
      emulator = spawn('qemu-aarch64', ['-L', '/usr/aarch64-linux-gnu', '-g', join(cwd, 'socket'), 'program'], {
        cwd,
        stdio: 'ignore',
      });
      while (emulator.exitCode === null && !isListening(join(cwd, 'socket'))) await setTimeout(10);
      start = ['set sysroot /usr/aarch64-linux-gnu', 'target remote socket', stop, 'continue'];
    }
    const script = [...start, ...[...commands, 'kill'].flatMap((command) => ['echo @@', command])];
    const words = [
      '-nx',
      '-batch',
      '-iex',
      'set auto-load off',
      '-iex',
      'set print address off',
      ...script.flatMap((line) => ['-ex', line]),
      'program',
    ];
    const { stdout } = await run('gdb-multiarch', words, { cwd });
    emulator?.kill('SIGKILL');
    return stdout
      .split('@@')
      .slice(1, -1)
      .map((output) => output.replace(/^\$\d+ = /, '').trim());
  }
}

/** The file appears a moment before that. */
function isListening(socket) {
  return readFileSync('/proc/net/unix', 'utf8')
    .split('\n')
    .some((line) => line.endsWith(socket) && line.includes(' 00010000 '));
}

async function rustLibraries() {
  const folder = (await runOk('rustc', ['--print', 'target-libdir'])).stdout.trim();
  const library = readdirSync(folder).find((name) => /^libstd-.*\.so$/.test(name));
  return [join(folder, library), `-Wl,-rpath,${folder}`];
}

/** The function and line of each frame, up to the program's `main`. */
export function framesOf(backtrace) {
  const frames = [...backtrace.matchAll(/^#\d+ +(.*?) \(.*:(\d+)$/gm)].map(([, name, line]) => [name, Number(line)]);
  return frames.slice(0, frames.findIndex(([name]) => /\bmain$/.test(name)) + 1);
}
