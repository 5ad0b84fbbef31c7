/** QEMU's model of the MPS2 AN505 board, a Cortex-M33 that starts from the vector table at 0x10000000. */
import { run } from './processes.js';

export const BOARD_TOOLS = ['qemu-system-arm'];

const OPTIONS = '-M mps2-an505 -nographic -monitor none -serial none -nic none -semihosting'.split(' ');

/** Resolves like `run`, once the image leaves through semihosting. */
export function boot(image) {
  return run('qemu-system-arm', [...OPTIONS, '-kernel', image]);
}
