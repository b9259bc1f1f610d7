// How far a program reads into what its hook hands it, which only the attachment can judge.
import { alignUp } from '../base/bytes.js';
import type { Btf } from '../btf/btf.js';
import { kernelError } from '../maps/errors.js';
import { contextReach } from '../spec/instruction-facts.js';
import { mapTypeFacts } from '../spec/map-types.js';
import { TRACEPOINT_PREFIX, writableBytesOf } from '../spec/targets/tracepoints.js';
import { EACCES, EINVAL } from '../uapi/errno.js';
import { withoutCategory } from '../uapi/tracepoints.js';
import type { Kernel } from './kernel.js';
import type { Hook, MapRecord, ProgramRecord } from './objects.js';

const ARGUMENT_SIZE = 8;

/** Undefined where the types do not know the tracepoint. */
function argumentCount(types: Btf | undefined, name: string): number | undefined {
  const alias = types?.find(TRACEPOINT_PREFIX + name, 'typedef');
  const pointer = alias && types?.resolve(alias.id);
  const prototype = pointer?.kind === 'ptr' ? types?.resolve(pointer.type) : undefined;
  // The first parameter is the tracepoint's own data, which programs do not get.
  return prototype?.kind === 'func_proto' ? prototype.params.length - 1 : undefined;
}

/** Where an event's last field ends. Events that share another's format have no struct of their own name. */
function recordSize(types: Btf | undefined, name: string): number | undefined {
  const record = types?.find(`trace_event_raw_${withoutCategory(name)}`, 'struct');
  const last = record?.members.findLast((member) => member.name !== '__data');
  return last && types && last.bitOffset / 8 + types.sizeOf(last.type);
}

function checkWithin(errno: number, what: string, reach = 0, size = Infinity): void {
  if (reach > size) throw kernelError(errno, `the program uses ${reach} bytes of ${what}, which has ${size}`);
}

function checkElement({ bufferReach }: ProgramRecord, { type, keySize, valueSize, cpus }: MapRecord): void {
  const size = mapTypeFacts(type).perCpu ? alignUp(valueSize, 8) * cpus : valueSize;
  checkWithin(EACCES, "the map's key", bufferReach?.rdonly, keySize);
  checkWithin(EACCES, "the map's value", bufferReach?.rdwr, size);
}

export function checkReach(kernel: Kernel, program: ProgramRecord, hook: Hook): void {
  const map = hook.kind === 'iter' ? kernel.maps.record(hook.mapId) : undefined;
  if (map) checkElement(program, map);
  const code = hook.kind === 'tracepoint' || hook.kind === 'raw_tracepoint' ? kernel.executable(program.id) : undefined;
  const reach = code && contextReach(code.request.instructions, code.facts);
  if (!reach || !('name' in hook)) return;
  const types = kernel.profile.types();
  if (hook.kind === 'tracepoint') return checkWithin(EACCES, "the event's record", reach, recordSize(types, hook.name));
  const count = argumentCount(types, hook.name);
  if (count !== undefined && reach > count * ARGUMENT_SIZE) {
    const last = Math.ceil(reach / ARGUMENT_SIZE);
    throw kernelError(EINVAL, `the program reads argument ${last}, and the tracepoint has ${count}`);
  }
  const writable = writableBytesOf(hook.name) ?? (count === undefined ? undefined : 0);
  checkWithin(EINVAL, "the tracepoint's writable buffer", program.bufferReach?.tracepoint, writable);
}

/** Not an error, since the types of the kernel's modules are not known. */
export function warningAbout({ profile }: Kernel, hook: Hook): string | undefined {
  if (hook.kind !== 'raw_tracepoint' && (hook.kind !== 'tracepoint' || hook.name.startsWith('syscalls/'))) return;
  const types = profile.types();
  if (!types || argumentCount(types, withoutCategory(hook.name)) !== undefined) return;
  return `Warning: the kernel's types have no tracepoint '${hook.name}'; Linux refuses it unless a module has it`;
}
