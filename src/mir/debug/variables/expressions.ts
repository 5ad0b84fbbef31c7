/** `DIExpression`s, each taken apart once. */
import { DwarfOperation, expressionElement, expressionLength, operationArgumentCount } from '../../../ir/debug-info.js';
import type { MetadataId } from '../../../ir/ids.js';
import type { Metadata } from '../../../ir/metadata.js';

/** The size of what is no fragment. */
export const WHOLE = 0x7fff_ffff;

export interface Operation {
  readonly code: DwarfOperation;
  readonly first: bigint;
  readonly second: number;
}

export interface Expression {
  /** An index into `Expressions.all`. */
  id: number;
  /** Without the fragment and `DW_OP_stack_value`. */
  operations: Operation[];
  /** Of the fragment, in bits. */
  offset: number;
  size: number;
  /** Whether it had `DW_OP_stack_value`. */
  isComputed: boolean;
  endsInLoad: boolean;
  /** How many operands it names. With none, it starts with the only one on the stack. */
  operandCount: number;
  address: Expression | undefined;
}

export class Expressions {
  readonly all: Expression[] = [];
  private readonly byNode = new Map<MetadataId, Expression>();

  constructor(private readonly metadata: Metadata) {}

  read(node: MetadataId): Expression {
    let expression = this.byNode.get(node);
    if (expression === undefined) this.byNode.set(node, (expression = this.parse(node)));
    return expression;
  }

  /** Of one that ends in a load: the address that it loads from. */
  withoutLoad(expression: Expression): Expression {
    if (expression.address !== undefined) return expression.address;
    const operations = expression.operations.slice(0, -1);
    this.all.push((expression.address = { ...expression, id: this.all.length, operations }));
    return expression.address;
  }

  private parse(node: MetadataId): Expression {
    const { metadata } = this;
    const length = expressionLength(metadata, node);
    const element = (index: number): bigint => (index < length ? expressionElement(metadata, node, index) : 0n);
    const operations: Operation[] = [];
    let [offset, size, isComputed, operandCount] = [0, WHOLE, false, 0];
    for (let index = 0; index < length; index++) {
      const code: DwarfOperation = Number(element(index));
      const [first, second] = [element(index + 1), Number(element(index + 2))];
      index += operationArgumentCount(code);
      if (code === DwarfOperation.StackValue) isComputed = true;
      else if (code === DwarfOperation.Fragment)
        [offset, size] = [Math.min(Number(first), WHOLE), Math.min(second, WHOLE)];
      else if (code !== DwarfOperation.TagOffset) operations.push({ code, first, second });
      if (code === DwarfOperation.Argument) operandCount = Math.max(operandCount, Number(first) + 1);
    }
    if (operations.length === 1 && operandCount === 1) operations.length = operandCount = 0;
    const endsInLoad = !isComputed && operations.at(-1)?.code === DwarfOperation.Dereference;
    const id = this.all.length;
    this.all.push({ id, operations, offset, size, isComputed, endsInLoad, operandCount, address: undefined });
    return this.all[id];
  }
}
