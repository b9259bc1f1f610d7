// `struct_ops`.
import { DrybpfError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { withKernel } from '../../commands/session.js';
import { findStructOps, registerStructOps, type StructOps, unregisterStructOps } from '../../commands/struct-ops.js';
import type { Kernel } from '../../kernel/kernel.js';
import { JsonWriter } from '../../output/json.js';
import { note } from '../../output/output.js';
import { writeStructOps } from '../../output/struct-ops.js';
import type { Call } from '../call.js';
import type { Args } from '../syntax/args.js';
import { handleOf } from './handle.js';
import { withLoadedFile } from './loaded-file.js';

function named(kernel: Kernel, args: Args): StructOps[] {
  const handle = args.get('STRUCT_OPS_MAP');
  return findStructOps(kernel, handle && handleOf(handle));
}

export async function show({ args, options, out, json }: Call): Promise<void> {
  const found = await withKernel(options, 'read', (kernel) => named(kernel, args));
  json?.beginArray();
  for (const { map, kind } of found) {
    if (json) json.value({ id: map.id, name: map.name, kernel_struct_ops: kind });
    else out.line(printable(`${map.id}: ${map.name.padEnd(15)} ${kind.padEnd(32)}`));
  }
}

export async function dump({ args, options, out, json }: Call): Promise<void> {
  await withKernel(options, 'read', (kernel) => {
    const found = named(kernel, args);
    const writer = (json ?? new JsonWriter(out, true)).beginArray();
    const programName = (id: number): string | undefined => kernel.programs.get(id)?.name;
    for (const structOps of found) writeStructOps(writer, structOps, { plain: !json, programName });
    writer.end();
    if (!json) out.line();
  });
}

export async function register(call: Call): Promise<void> {
  const { args, json } = call;
  const file = args.need('FILE').text;
  const outcomes = await withLoadedFile(call, file, (kernel, loaded) =>
    registerStructOps(kernel, loaded, args.word('DIR')),
  );
  if (outcomes.length === 0) throw new DrybpfError('not_found', `no struct_ops found in ${file}`);
  for (const outcome of outcomes) {
    if (json || 'error' in outcome) continue;
    const { registered, linkId } = outcome;
    const { name, id } = registered.map;
    note(call, `Registered ${registered.kind} ${name} ${linkId ? `map id ${id} link id ${linkId}` : `id ${id}`}`);
  }
  const errors = outcomes.flatMap((outcome) => ('error' in outcome ? outcome.error.message : []));
  if (errors.length > 0) throw new DrybpfError('kernel', errors.join('; '));
}

export async function unregister(call: Call): Promise<void> {
  const gone = await withKernel(call.options, 'write', (kernel) => {
    const found = named(kernel, call.args);
    for (const structOps of found) unregisterStructOps(kernel, structOps);
    return found;
  });
  if (!call.json) for (const { kind, map } of gone) note(call, `Unregistered ${kind} ${map.name} id ${map.id}`);
}
