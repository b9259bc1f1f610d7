// Sets an object's global variables before it is loaded.
import { DrybpfError } from '../base/errors.js';
import { parseInteger } from '../base/text.js';
import { encodeValue } from '../btf/values/encode.js';
import { ARENA_SECTION } from '../object/declared-maps.js';
import type { BpfObject, MapSpec } from '../object/model.js';

/** A variable or a part of one, such as `config.ports[2]`, and a value as `encodeValue` takes it. */
export type Setting = readonly [path: string, value: unknown];

export interface GlobalVariable {
  readonly map: MapSpec;
  readonly name: string;
  readonly typeId: number;
  readonly offset: number;
  readonly size: number;
}

const PATH_STEP = /\.(\w+)|\[(\d{1,9})\]/g;
const PATH_STEPS = /^(\.\w+|\[\d{1,9}\])*$/;

const wrong = (message: string): DrybpfError => new DrybpfError('usage', message);

function parseValue(path: string, text: string): unknown {
  if (!/^([[{"]|true$|false$)/.test(text)) return /^0x/i.test(text) ? text : (parseInteger(text) ?? text);
  try {
    return JSON.parse(text);
  } catch {
    throw wrong(`set ${path}: the value is not valid JSON`);
  }
}

/** Reads `VAR=VALUE`. The value is a number, an enumerator, text, an address, or JSON. */
export function parseSetting(text: string): Setting {
  const equals = text.indexOf('=');
  if (equals < 1) throw wrong(`expected set VAR=VALUE, got '${text}'`);
  const path = text.slice(0, equals).trim();
  return [path, parseValue(path, text.slice(equals + 1).trim())];
}

function sectionOfVariables(map: MapSpec): string | undefined {
  if (map.origin === 'declared') return map.data && ARENA_SECTION;
  return map.origin === 'struct_ops' || map.origin === 'kconfig' ? undefined : map.section;
}

export function globalVariables({ maps, btf }: BpfObject): GlobalVariable[] {
  return maps.flatMap((map) => {
    const entries = btf?.find(sectionOfVariables(map) ?? '', 'datasec')?.entries ?? [];
    return entries.flatMap(({ type, offset, size }) => {
      const variable = btf?.type(type);
      return variable?.kind === 'var' ? [{ map, name: variable.name, typeId: variable.type, offset, size }] : [];
    });
  });
}

/** The value within an object or a sparse array for each step, so that the rest of the variable stays as it is. */
function nest(steps: string, value: unknown): unknown {
  return [...steps.matchAll(PATH_STEP)].reduceRight<unknown>(
    (inner, [, field, index]) => (field ? { [field]: inner } : Object.assign([], { [index]: inner })),
    value,
  );
}

/** `contentsOf` gives a map's initial bytes, which are changed in place. */
export function applySettings(
  object: BpfObject,
  settings: readonly Setting[],
  contentsOf: (map: MapSpec) => Uint8Array,
): void {
  if (settings.length === 0) return;
  const { btf } = object;
  if (btf === undefined) throw wrong('set needs BTF, which the object lacks (compile with -g; with GCC, -gbtf)');
  const variables = globalVariables(object);
  for (const [path, value] of settings) {
    // A function's static variable has a dot in its name, so the longest name that fits wins.
    const variable = variables
      .filter(({ name }) => path.startsWith(name) && PATH_STEPS.test(path.slice(name.length)))
      .sort((a, b) => b.name.length - a.name.length)
      .at(0);
    if (variable === undefined) {
      const known = variables.map(({ name }) => name).filter((name) => !name.includes('.'));
      throw wrong(`there is no global variable '${path}'; it has ${known.join(', ') || 'none'}`);
    }
    const { map, name, typeId, offset, size } = variable;
    const into = contentsOf(map).subarray(offset, offset + size);
    encodeValue(btf, typeId, nest(path.slice(name.length), value), { path: name, into });
  }
}
