/** The type table. Pointers lose their element type. */
import { NO_STRING, type StringId, type TypeId } from '../../ir/ids.js';
import { MAX_INTEGER_BITS, Type, TypeKind } from '../../ir/types.js';
import { Bitstream, Entry, corrupt, unknown } from './bitstream.js';
import type { BitcodeContext } from './context.js';

// prettier-ignore
const enum Code {
  Count = 1, Opaque = 6, Integer, TypedPointer, Array = 11, Vector, Mmx = 17, Struct, Name, NamedStruct, Function,
  Pointer = 25, TargetExtension,
}

// prettier-ignore
const SIMPLE_TYPES: Readonly<Record<number, TypeId | undefined>> = {
  2: Type.Void, 3: Type.Float, 4: Type.Double, 5: Type.Label, 10: Type.Half, 13: Type.X86Fp80, 14: Type.Fp128,
  15: Type.PpcFp128, 16: Type.Metadata, 22: Type.Token, 23: Type.BFloat, 24: Type.X86Amx,
};

export function readTypes(context: BitcodeContext): void {
  const { stream, module, tables } = context;
  declareStructs(context);
  let name = NO_STRING;
  let index = 0;
  for (let code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
    if (code === Code.Name) name = context.takeString();
    if (code === Code.Name || code === Code.Count) continue;
    if (code === Code.NamedStruct) module.types.setBody(context.type(index), readStruct(context));
    else if (code === Code.TargetExtension) tables.types[index] = readTargetExtension(context, name);
    else if (code !== Code.Opaque) tables.types[index] = SIMPLE_TYPES[code] ?? readType(context, code);
    name = NO_STRING;
    index++;
  }
}

/** Reads the block ahead, since among typed pointers a named struct can be mentioned before its record. */
function declareStructs({ stream: outer, module, tables }: BitcodeContext): void {
  const { types, strings } = module;
  const stream = new Bitstream(outer.bytes, outer.info);
  stream.seekBlock(outer.blockPosition);
  stream.enter();
  const structs = new Set<TypeId>();
  let name = NO_STRING;
  let nextNumber = 0;
  for (let index = 0, code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
    const length = stream.remaining;
    if (code === Code.Name) name = strings.intern(stream.takeBytes(length), 0, length);
    if (code === Code.Name || code === Code.Count) continue;
    if (code === Code.NamedStruct || code === Code.Opaque) {
      const struct = types.namedStruct(name || strings.internText(`${nextNumber++}`), name === NO_STRING);
      if (structs.has(struct)) throw corrupt('two structs have the same name');
      structs.add((tables.types[index] = struct));
    }
    name = NO_STRING;
    index++;
  }
}

export function takeValueType(context: BitcodeContext): TypeId {
  const type = context.takeType();
  if (type === Type.Void || context.module.types.kind(type) === TypeKind.Function) {
    throw corrupt('a value has a type that no value can have');
  }
  return type;
}

export function takeFunctionType(context: BitcodeContext): TypeId {
  const type = context.takeType();
  if (context.module.types.kind(type) !== TypeKind.Function) throw corrupt('expected a function type');
  return type;
}

function readType(context: BitcodeContext, code: number): TypeId {
  const stream = context.stream;
  const types = context.module.types;
  switch (code) {
    case Code.Integer: {
      const bits = stream.take();
      if (bits < 1 || bits > MAX_INTEGER_BITS) throw corrupt(`an integer type has ${bits} bits`);
      return types.integer(bits);
    }
    case Code.TypedPointer:
      stream.take();
      return types.pointer(stream.takeOptional());
    case Code.Pointer:
      return types.pointer(stream.take());
    case Code.Array: {
      const count = stream.takeNumber();
      if (count < 0 || !Number.isSafeInteger(count)) throw corrupt('an array type is too long');
      return types.array(takeValueType(context), count);
    }
    case Code.Vector: {
      const count = stream.take();
      if (count < 1) throw corrupt(`a vector type has ${count} elements`);
      return types.vector(takeValueType(context), count, stream.takeOptional() !== 0);
    }
    case Code.Mmx:
      return types.vector(Type.I64, 1);
    case Code.Struct:
      return readStruct(context);
    case Code.Function: {
      const isVariadic = stream.take() !== 0;
      return types.function(context.takeType(), takeTypes(context, stream.remaining), isVariadic);
    }
    default:
      throw unknown('type record', code);
  }
}

function readStruct(context: BitcodeContext): TypeId {
  const isPacked = context.stream.take() !== 0;
  return context.module.types.struct(takeTypes(context, context.stream.remaining), isPacked);
}

function readTargetExtension(context: BitcodeContext, name: StringId): TypeId {
  const stream = context.stream;
  const parameters = Array.from({ length: Math.min(stream.take(), stream.remaining) }, () => context.takeType());
  return context.module.types.targetExtension(name, parameters, [...stream.low.subarray(stream.cursor, stream.length)]);
}

function takeTypes(context: BitcodeContext, count: number): TypeId[] {
  const list = [];
  while (list.length < count) list.push(takeValueType(context));
  return list;
}
