// Calls that capture the world's stack traces.
import { ByteWriter, equalBytes } from '../../base/bytes.js';
import { StackTraceMap } from '../../maps/hash.js';
import { jenkinsHash } from '../../maps/jenkins-hash.js';
import { u32Bytes } from '../../maps/live-map.js';
import { symbolAddress } from '../../spec/kernel-symbols.js';
import { BUILD_ID_FRAME_SIZE } from '../../spec/map-types.js';
import { EEXIST, EFAULT, EINVAL, EOPNOTSUPP } from '../../uapi/errno.js';
import { BPF_ANY, BPF_F_STACK_BUILD_ID } from '../../uapi/flags.js';
import type { Machine } from '../machine.js';
import { currentRun } from '../runs/current.js';
import { currentTask, numberAt } from '../world/tasks.js';
import { isIntegerText, type Integer } from '../world/world.js';
import { model, within, type Models } from './define.js';
import { failInto } from './probe-reads.js';

const [SKIP_MASK, USER_STACK, FAST_COMPARE, REUSE_ID, USER_BUILD_ID] = [0xff, 0x100, 0x200, 0x400, 0x800];
/** A frame that has no build id, only its address. */
const BPF_STACK_BUILD_ID_IP = 2;

const isName = (frame: Integer | undefined): frame is string => typeof frame === 'string' && !isIntegerText(frame);

/** The name at an address, if the world or the event has given it. */
export function symbolAt(machine: Machine, address: bigint): string | undefined {
  const names = [currentRun(machine).event?.name, ...(machine.environment.world.stack?.kernel ?? [])].filter(isName);
  return names.find((name) => symbolAddress(name) === BigInt.asUintN(64, address));
}

function framesFor({ environment: { world } }: Machine, flags: number, most: number): bigint[] {
  const frames = (flags & USER_STACK ? world.stack?.user : world.stack?.kernel) ?? [];
  const skipped = flags & SKIP_MASK;
  return frames.slice(skipped, skipped + most).map((frame) => (isName(frame) ? symbolAddress(frame) : BigInt(frame)));
}

function encode(frames: readonly bigint[], frameSize: number): Uint8Array {
  const out = new ByteWriter();
  for (const frame of frames) {
    if (frameSize === BUILD_ID_FRAME_SIZE) out.u32(BPF_STACK_BUILD_ID_IP).bytes(new Uint8Array(20));
    out.u64(frame);
  }
  return out.finish();
}

function stackId(machine: Machine, _context: number, handle: number, flags: number): number {
  const { live, descriptor } = machine.maps.at(handle);
  if (!(live instanceof StackTraceMap)) return machine.stop('the map holds no stack traces');
  if (!within(flags, SKIP_MASK | USER_STACK | FAST_COMPARE | REUSE_ID)) return -EINVAL;
  const frameSize = descriptor.flags & BPF_F_STACK_BUILD_ID ? BUILD_ID_FRAME_SIZE : 8;
  const frames = framesFor(machine, flags, descriptor.valueSize / frameSize);
  if (frames.length === 0) return -EFAULT;
  const id = jenkinsHash(encode(frames, 8), 0) % live.buckets;
  const value = new Uint8Array(descriptor.valueSize);
  value.set(encode(frames, frameSize));
  const old = live.read(u32Bytes(id));
  if (old && !equalBytes(old, value) && !(flags & REUSE_ID)) return -EEXIST;
  live.update(u32Bytes(id), value, BPF_ANY);
  return id;
}

function copyStack(machine: Machine, to: number, size: number, flags: number, isCurrent = true): number {
  const frameSize = flags & USER_BUILD_ID ? BUILD_ID_FRAME_SIZE : 8;
  const isValid = within(flags, SKIP_MASK | (flags & USER_STACK ? USER_STACK | USER_BUILD_ID : 0));
  if (!isValid || size % frameSize !== 0) return failInto(machine, to, size, EINVAL);
  if (!isCurrent && flags & USER_STACK) return failInto(machine, to, size, EOPNOTSUPP);
  const bytes = encode(isCurrent ? framesFor(machine, flags, size / frameSize) : [], frameSize);
  if (bytes.length === 0) return failInto(machine, to, size, EFAULT);
  machine.memory.clear(to, size);
  machine.memory.write(to, bytes);
  return bytes.length;
}

export const STACK_CALLS: Models = {
  bpf_get_stackid: model(['ptr', 'ptr', 'wide'], 'int', stackId),
  bpf_get_stack: model(['ptr', 'ptr', 'u32', 'wide'], 'int', (machine, _context, to, size, flags) =>
    copyStack(machine, to, size, flags),
  ),
  bpf_get_task_stack: model(['ptr', 'ptr', 'u32', 'wide'], 'int', (machine, task, to, size, flags) =>
    copyStack(machine, to, size, flags, numberAt(machine, 'task', task) === currentTask(machine).pid),
  ),
};
