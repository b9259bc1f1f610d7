// Converts between the bytes of keys, values and events and what the library's users see.
import { alignUp } from '../../base/bytes.js';
import type { Btf } from '../../btf/btf.js';
import { decodeValue } from '../../btf/values/decode.js';
import { encodeValue } from '../../btf/values/encode.js';
import { readBits } from '../../btf/values/bits.js';
import { structsIn, untypedForm } from '../../codegen/ts/forms.js';
import { u32Bytes, u32Of } from '../../maps/live-map.js';
import { encodeUntyped } from '../map-encode.js';
import { misuse, unknownName } from './arguments.js';

export interface Codec {
  readonly size: number;
  /** `path` is what errors call the value. */
  encode(value: unknown, path: string): Uint8Array;
  decode(bytes: Uint8Array): unknown;
}

export function typedCodec(btf: Btf, typeId: number): Codec {
  return {
    size: btf.sizeOf(typeId),
    encode: (value, path) => encodeValue(btf, typeId, value, { path }),
    decode: (bytes) => decodeValue(btf, typeId, bytes),
  };
}

export function untypedCodec(size: number): Codec {
  const form = untypedForm(size);
  return {
    size,
    encode: (value, path) => encodeUntyped(size, value, path),
    decode(bytes) {
      if (form === 'Uint8Array') return new Uint8Array(bytes);
      const integer = readBits(bytes, { offset: 0, width: 8 * size }, true);
      return form === 'bigint' ? integer : Number(integer);
    },
  };
}

/** An array with a value for each CPU. Those that are left out are zero. */
export function perCpuCodec(one: Codec, cpus: number): Codec {
  const stride = alignUp(one.size, 8);
  return {
    size: stride * cpus,
    encode(values, path) {
      if (!Array.isArray(values) || values.length > cpus) {
        throw misuse(`${path}: expected an array with a value for each of up to ${cpus} CPUs`);
      }
      const bytes = new Uint8Array(stride * cpus);
      values.forEach((value, cpu) => bytes.set(one.encode(value, `${path}[${cpu}]`), cpu * stride));
      return bytes;
    },
    decode: (bytes) =>
      Array.from({ length: cpus }, (_, cpu) => one.decode(bytes.subarray(cpu * stride, cpu * stride + one.size))),
  };
}

/** The programs or the maps of one kernel as users hold them. In a map that holds them, each is its id. */
export class Handles implements Codec {
  readonly size = 4;
  private readonly byId = new Map<number, { readonly name: string }>();
  private readonly ids = new Map<unknown, number>();

  constructor(private readonly kind: 'program' | 'map') {}

  add<Handle extends { readonly name: string }>(id: number, handle: Handle): Handle {
    if (!this.byId.has(id)) this.byId.set(id, handle);
    this.ids.set(handle, id);
    return handle;
  }

  withId(id: number): { readonly name: string } | undefined {
    return this.byId.get(id);
  }

  idOf(handle: unknown, path: string): number {
    const id = this.ids.get(handle);
    if (id === undefined) throw misuse(`${path}: expected a ${this.kind} that is loaded in this kernel`);
    return id;
  }

  encode(handle: unknown, path: string): Uint8Array {
    return u32Bytes(this.idOf(handle, path));
  }

  decode(bytes: Uint8Array): unknown {
    return this.withId(u32Of(bytes));
  }
}

/** For a struct or union that the user names. */
export function structCodec(btf: Btf | undefined, name: string): Codec {
  if (!btf) throw misuse(`the object has no BTF, and so no struct '${name}' (compile with -g)`);
  const id = structsIn(btf).get(name);
  if (id !== undefined) return typedCodec(btf, id);
  const error = unknownName('struct', String(name), [...structsIn(btf).keys()]);
  error.message += ` (a struct that only local variables use is not in BTF: add \`struct ${name} *unused;\`)`;
  throw error;
}
