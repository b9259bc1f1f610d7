// An object's global variables as properties that read and write the live maps.
import { present } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { decodeValue } from '../../btf/values/decode.js';
import { encodeValue } from '../../btf/values/encode.js';
import type { LoadedObject } from '../../loader/load.js';
import { type GlobalVariable, globalVariables } from '../../loader/variables.js';
import { type LiveMap, u32Bytes } from '../../maps/live-map.js';
import { withoutSpecialFields } from '../../maps/syscall.js';
import { PAGE_SIZE } from '../../spec/map-types.js';
import { BPF_ANY } from '../../uapi/flags.js';
import { misuse } from './arguments.js';
import type { Simulation } from './simulation.js';

/** Copies of the entries that a variable lies in, joined: a section's one value, or an arena's pages. */
function pagesOf(map: LiveMap, { offset, size }: GlobalVariable): { variable: Uint8Array; store: () => void } {
  const pageSize = map.descriptor.type === 'arena' ? PAGE_SIZE : map.valueBytes;
  const first = Math.floor(offset / pageSize);
  const keys = Array.from({ length: Math.ceil((offset + size) / pageSize) - first }, (_, at) => u32Bytes(first + at));
  const pages = Buffer.concat(keys.map((key) => map.read(key) ?? new Uint8Array(pageSize)));
  return {
    variable: pages.subarray(offset - first * pageSize).subarray(0, size),
    store: () =>
      keys.forEach((key, at) =>
        map.update(key, withoutSpecialFields(map, pages.subarray(at * pageSize, (at + 1) * pageSize)), BPF_ANY),
      ),
  };
}

/** So that `globals.config.ports[1] = 80` reaches the variable, and not only a copy of it. */
function writingThrough(value: unknown, write: (part: unknown) => void): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const writeAt = (key: string | symbol, part: unknown): void =>
    write(Object.assign(Array.isArray(value) ? [] : {}, { [key]: part }));
  for (const [key, part] of Object.entries(value)) {
    Reflect.set(
      value,
      key,
      writingThrough(part, (inner) => writeAt(key, inner)),
    );
  }
  return new Proxy(value, {
    set(target, key, part) {
      writeAt(key, part);
      return Reflect.set(target, key, part);
    },
  });
}

function accessorsOf(simulation: Simulation, btf: Btf, map: LiveMap, variable: GlobalVariable): PropertyDescriptor {
  const { name, typeId } = variable;
  const set = (value: unknown): void =>
    simulation.enter(() => {
      if (map.frozen) throw misuse(`${name} is const: set it with the option globals of load()`);
      const pages = pagesOf(map, variable);
      encodeValue(btf, typeId, value, { path: name, into: pages.variable });
      pages.store();
    });
  const get = (): unknown =>
    simulation.enter(() => writingThrough(decodeValue(btf, typeId, pagesOf(map, variable).variable), set));
  // The names with a dot are the compiler's: a function's statics, and format strings.
  return { get, set, enumerable: !/(?<!\.)\.(?!\.)/.test(name) };
}

export function globalsOf(simulation: Simulation, { prepared, maps }: LoadedObject, btf: Btf | undefined): object {
  const globals = {};
  for (const variable of globalVariables(prepared.object)) {
    if (Object.hasOwn(globals, variable.name)) continue;
    const map = present(maps.get(variable.map), "the variable's map");
    Object.defineProperty(globals, variable.name, accessorsOf(simulation, present(btf, 'BTF'), map, variable));
  }
  return Object.preventExtensions(globals);
}
