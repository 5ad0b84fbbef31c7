/** What the scheduler knows of each form: the kind of work it does, and whether it loads or stores. */

/** The values of the `sched` attribute. */
export const WORK = ['barrier', 'move', 'integer', 'shift', 'multiply', 'divide', 'vector', 'float', 'root'];
export const SCHEDULING_BITS = { Work: 15, Loads: 16, Stores: 32, Limit: 64 };

const PLAIN_KINDS = ['gpr', 'xmm', 'memory', 'immediate', 'signExtended', 'literal'];

/** A form whose operands cannot tell all that it does is a barrier, unless its row says otherwise. */
function defaultWork({ operands }) {
  if (operands.length === 0 || operands.some(({ kind }) => !PLAIN_KINDS.includes(kind))) return 'barrier';
  return operands.some(({ kind }) => kind === 'xmm') ? 'vector' : 'integer';
}

export function schedulingEntry(form) {
  const access = form.operands.find(({ kind, size }) => kind === 'memory' && size !== 0)?.access;
  const loads = access === 'read' || access === 'modify' ? SCHEDULING_BITS.Loads : 0;
  const stores = access === 'write' || access === 'modify' ? SCHEDULING_BITS.Stores : 0;
  return WORK.indexOf(form.work ?? defaultWork(form)) | loads | stores;
}
