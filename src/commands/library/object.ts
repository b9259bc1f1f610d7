// Loads an object, and gives its maps, globals and programs by name.
import { dirname, resolve } from 'node:path';
import { present, withContext } from '../../base/errors.js';
import type { Btf } from '../../btf/btf.js';
import { BPFFS } from '../../kernel/bpffs.js';
import type { ProgramRecord } from '../../kernel/objects.js';
import { hookForSection } from '../../loader/attach-points.js';
import { inLittleEndian } from '../../loader/byte-order.js';
import { type LoadedObject, loadObject } from '../../loader/load.js';
import { programNamed, remarksOn } from '../../loader/object-file.js';
import { roleNamed } from '../../loader/role.js';
import type { ProgramSpec } from '../../object/model.js';
import { objectNameOf, openObject } from '../../object/open.js';
import type { MapInfo } from './api/maps.js';
import type { BpfObject, LoadOptions, ObjectShape } from './api/object.js';
import type { Attachment, Program } from './api/programs.js';
import { checkKeys, misuse } from './arguments.js';
import { attachAll, hookAt } from './attach.js';
import { globalsOf } from './globals.js';
import { mapHandle } from './maps.js';
import { runOnce } from './run.js';
import type { Simulation } from './simulation.js';

/** The first of a name counts. */
function byName(items: readonly { readonly name: string }[]): object {
  const first = new Map<string, unknown>();
  for (const item of items) if (!first.has(item.name)) first.set(item.name, item);
  return Object.freeze(Object.fromEntries(first));
}

function programHandle(simulation: Simulation, spec: ProgramSpec, record: ProgramRecord | undefined): Program {
  const use = <Result>(work: (loaded: ProgramRecord) => Result): Result =>
    simulation.enter(() =>
      withContext(`prog '${spec.name}'`, () => {
        if (!record) throw misuse('it is not loaded: name it in the option programs of load()');
        return work(record);
      }),
    );
  const program: Program = {
    name: spec.name,
    run: (options = {}) => use(({ id }) => runOnce(simulation, id, spec.section, options)),
    attach: (place) =>
      use((loaded) => attachAll(simulation, [[loaded.id, hookAt(simulation.kernel, loaded, spec.section, place)]])),
  };
  return record ? simulation.programs.add(record.id, program) : program;
}

function mapHandles(simulation: Simulation, { maps }: LoadedObject, btf: Btf | undefined): MapInfo[] {
  return [...maps].flatMap(([definition, live]) =>
    definition.origin === 'declared' ? mapHandle({ simulation, name: definition.name, live, btf, definition }) : [],
  );
}

function autoAttach(simulation: Simulation, { programs }: LoadedObject): Attachment {
  const wanted = [...programs].flatMap(([{ section }, { id }]) => {
    const hook = hookForSection(section);
    return hook ? [[id, hook] as const] : [];
  });
  if (wanted.length === 0) throw misuse("no program's section says where to attach it: use attach(place) on each");
  return attachAll(simulation, wanted);
}

export function loadInto(
  simulation: Simulation,
  bytes: Uint8Array,
  path: string | undefined,
  options: LoadOptions,
): BpfObject<ObjectShape> {
  checkKeys(options, 'option', ['globals', 'programs', 'type', 'target']);
  const { globals = {}, programs, type, target } = options;
  if (typeof globals !== 'object' || globals === null) throw misuse('globals must be an object');
  if (!Array.isArray(programs ?? [])) throw misuse('programs must be an array of names');
  const role = type === undefined ? undefined : roleNamed(String(type));
  const { kernel, coverage } = simulation;
  const object = openObject(bytes, objectNameOf(path ?? 'object'));
  const loaded = loadObject(kernel, object, {
    settings: Object.entries(globals).filter(([, value]) => value !== undefined),
    programs: programs && [...new Set(programs)].map((name) => programNamed(object, String(name))),
    optionsFor: () => ({ role, unprivileged: simulation.unprivileged }),
    targetId: target && simulation.programs.idOf(target, 'target'),
    pinRoot: BPFFS,
  });
  for (const { id } of loaded.programs.values()) {
    coverage?.include(present(kernel.executable(id), 'the program'), path && dirname(resolve(path)));
  }
  const btf = object.btf && inLittleEndian(object.btf);
  return Object.freeze({
    maps: byName(mapHandles(simulation, loaded, btf)),
    globals: globalsOf(simulation, loaded, btf),
    programs: byName(object.programs.map((spec) => programHandle(simulation, spec, loaded.programs.get(spec)))),
    warnings: [...remarksOn(object), ...loaded.prepared.warnings],
    attach: () => simulation.enter(() => autoAttach(simulation, loaded)),
  });
}
