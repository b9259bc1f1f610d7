// Fills a program's context from the world's `ctx`.
import type { Btf } from '../../btf/btf.js';
import { BtfBuilder } from '../../btf/builder.js';
import { valueFault } from '../../btf/values/encode.js';
import type { Layout } from '../../spec/contexts/layouts.js';
import type { Executable } from '../host.js';
import type { Machine } from '../machine.js';
import { currentRun } from '../runs/current.js';
import { noteUnused, refuseField } from './fields.js';
import { Placer, type Typed } from './placer.js';
import { socketsOf, type Socket } from './sockets.js';
import type { Fields } from './world.js';

/** A program trusts these to lead somewhere, so only a run sets them. */
const POINTERS = /^(data|data_end|data_meta|flow_keys|skb_data|skb_data_end|optval|optval_end|migrating_sk)$/;

const typesOfLayouts = new WeakMap<Layout, Typed>();

function typeOfLayout(layout: Layout): Typed {
  const known = typesOfLayouts.get(layout);
  if (known) return known;
  const builder = new BtfBuilder();
  const members = Object.entries(layout.fields).map(([name, { offset, size, count }]) => {
    const int = builder.add({ kind: 'int', name: `u${8 * size}`, size, encoding: 0, bitOffset: 0, bits: 8 * size });
    const type = count === 1 ? int : builder.add({ kind: 'array', name: '', type: int, indexType: int, length: count });
    return { name, type, bitOffset: 8 * offset, bitSize: 0 };
  });
  const id = builder.add({ kind: 'struct', name: layout.name, size: layout.size, kindFlag: false, members });
  const typed = { btf: builder.build(), id };
  typesOfLayouts.set(layout, typed);
  return typed;
}

/**
 * The fields of `ctx` that are among `names`. Those that are `handled` are the caller's to see to. Any other is an
 * error, unless it may be meant for another kind of program on the same event.
 */
export function contextFields(machine: Machine, names: readonly string[], handled: readonly string[] = []): Fields {
  const entries = Object.entries(machine.environment.world.ctx ?? {}).filter(([name]) => !handled.includes(name));
  for (const [name] of entries.filter(([given]) => !names.includes(given))) {
    if (currentRun(machine).event?.isShared) {
      noteUnused(machine, `ctx.${name}`, 'one of the programs has no such field');
    } else refuseField(machine, 'ctx', name, [...names, ...handled]);
  }
  return Object.fromEntries(entries.filter(([name]) => names.includes(name)));
}

export function fillLayout(placer: Placer, layout: Layout, into: Uint8Array, fields: Fields, path = 'ctx'): void {
  if (Object.keys(fields).length > 0) placer.fill(typeOfLayout(layout), into, fields, path);
}

/** For a struct of the ABI. Its `sk` is left to `contextSocket`. */
export function fillContext(
  machine: Machine,
  program: Executable,
  layout: Layout,
  into: Uint8Array,
  handled: readonly string[] = [],
): void {
  if (!machine.environment.world.ctx) return;
  const fields = contextFields(
    machine,
    Object.keys(layout.fields),
    'sk' in layout.fields ? ['sk', ...handled] : handled,
  );
  const pointer = Object.keys(fields).find((name) => POINTERS.test(name));
  if (pointer !== undefined) {
    throw valueFault(`ctx.${pointer}`, 'a run sets this pointer itself; give the bytes as data_in');
  }
  fillLayout(new Placer(machine, program), layout, into, fields);
}

/** The socket that `ctx.sk` names. */
export function contextSocket(machine: Machine): Socket | undefined {
  const reference = machine.environment.world.ctx?.sk;
  return reference === undefined ? undefined : socketsOf(machine).required(reference, 'ctx.sk');
}

/** What a function's first parameter points to. */
function firstPointee(btf: Btf | undefined, functionId: number | undefined): number | undefined {
  const declared = functionId === undefined ? undefined : btf?.type(functionId);
  const prototype = declared?.kind === 'func' ? btf?.resolve(declared.type) : undefined;
  const first = prototype?.kind === 'func_proto' ? prototype.params.at(0) : undefined;
  const pointer = first && btf?.resolve(first.type);
  return pointer?.kind === 'ptr' ? pointer.type : undefined;
}

/** The type that the program declares its context as, where that has a layout. */
export function declaredContext(placer: Placer, { request: { btf, functions } }: Executable): Typed | undefined {
  const pointee = firstPointee(btf, functions.at(0)?.typeId);
  return btf && pointee !== undefined ? placer.target(btf, pointee) : undefined;
}
