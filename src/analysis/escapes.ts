/** Finds the objects of a function that no pointer of unknown origin can reach. */
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { Attribute } from '../ir/attribute-kinds.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op, isConstantOp } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';
import type { Addresses } from './addresses.js';
import type { Analyses } from './analyses.js';
import { ArgumentUse, argumentUse, callResultHas } from './effects.js';

const enum State {
  Local = 1,
  NotLocal = 2,
  Escapes = 4,
}

const OWN_MEMORY = (1 << Attribute.NoAlias) | (1 << Attribute.ByValue);

/** By opcode: whether it has no pointer operands, or lets none escape. */
const IS_HARMLESS = new Uint8Array(256).fill(1, Op.Add, Op.SExt + 1);
for (const op of [Op.Load, Op.ICmp, Op.Jump, Op.Branch, Op.Switch, Op.Alloca]) IS_HARMLESS[op] = 1;

/** One sweep, made at the first question, answers for all objects and for the whole function. */
export class Escapes {
  private state: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** The values below this have a state. */
  private stateCount = 0;
  /** The values below this were there during the sweep; 0 before it. */
  private sweptCount = 0;

  constructor(
    private readonly analyses: Analyses,
    private readonly addresses: Addresses,
  ) {}

  reset(): void {
    this.stateCount = this.sweptCount = 0;
  }

  /** Whether it is a stack slot, a new allocation, or an argument whose memory is the function's own. */
  isLocal(object: Value): boolean {
    const { body, module } = this.analyses;
    switch (body.op[object]) {
      case Op.Alloca:
        return true;
      case Op.Argument: {
        const set = module.attributes.ofParameter(module.symbols.attributes[body.symbol], object - 1);
        return (module.attributes.mask(set) & OWN_MEMORY) !== 0;
      }
      case Op.Call:
      case Op.Invoke:
        if (this.stateCount === 0) this.clearStates();
        if (object >= this.stateCount) return false;
        if ((this.state[object] & (State.Local | State.NotLocal)) === 0) {
          this.state[object] |= callResultHas(this.analyses, object, Attribute.NoAlias) ? State.Local : State.NotLocal;
        }
        return (this.state[object] & State.Local) !== 0;
      default:
        return false;
    }
  }

  /** Whether it is local, and every pointer into it traces back to it. */
  isConfined(object: Value): boolean {
    if (!this.isLocal(object)) return false;
    if (this.sweptCount === 0) this.sweep();
    return object < this.sweptCount && (this.state[object] & State.Escapes) === 0;
  }

  /** Whether an object other than a confined one is certainly not that one in disguise. */
  isTraced(object: Value): boolean {
    const op = this.analyses.body.op[object];
    if (op === Op.GetElementPtr || op === Op.BitCast) return false;
    return object < this.sweptCount || op === Op.Load || op === Op.Global;
  }

  private clearStates(): void {
    this.stateCount = this.analyses.body.valueCount;
    this.state = zeroed(this.state, this.stateCount);
  }

  private sweep(): void {
    const body = this.analyses.body;
    const types = body.module.types;
    this.clearStates();
    this.sweptCount = this.stateCount;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = body.next[user]) {
        const op = body.op[user];
        if (IS_HARMLESS[op] !== 0) continue;
        // A first step is always traced to the same object as its base.
        if (op === Op.GetElementPtr && body.type[user] === Type.Pointer) {
          const baseOp: Op = body.op[body.operand(user, 0)];
          if (baseOp !== Op.GetElementPtr && baseOp !== Op.BitCast) continue;
        }
        for (let index = op === Op.Store ? 0 : body.operandCount[user] - 1; index >= 0; index--) {
          const operand = body.operand(user, index);
          const type = body.type[operand];
          if (type !== Type.Pointer && (type <= Type.I128 || !types.isPointer(type))) continue;
          const origin: Op = body.op[operand];
          if (origin !== Op.Load && !isConstantOp(origin)) this.noteUse(user, index, operand);
        }
      }
    }
  }

  private noteUse(user: Value, index: number, pointer: Value): void {
    const { addresses, analyses } = this;
    const object = addresses.objectOf(pointer);
    if (object >= this.sweptCount || (this.state[object] & State.Escapes) !== 0 || !this.isLocal(object)) return;
    switch (analyses.body.op[user]) {
      case Op.GetElementPtr:
      case Op.BitCast:
      case Op.Phi:
      case Op.Select:
        if (addresses.objectOf(user) === object) return;
        break;
      case Op.Call:
      case Op.Invoke:
        if (isLifetimeMarker(analyses.body.intrinsic(user))) return;
        if (index > 0 && (argumentUse(analyses, user, index - 1) & ArgumentUse.Escapes) === 0) return;
    }
    this.state[object] |= State.Escapes;
  }
}

function isLifetimeMarker(intrinsic: Intrinsic): boolean {
  return intrinsic === Intrinsic.LifetimeStart || intrinsic === Intrinsic.LifetimeEnd;
}
