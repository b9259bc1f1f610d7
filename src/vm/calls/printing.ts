// Calls that make text: for the trace pipe, into a buffer, or as an iterator's output.
import { DrybpfError } from '../../base/errors.js';
import { kernelValueText } from '../../btf/values/kernel-text.js';
import { EINVAL, ENOENT, EOVERFLOW } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { runState } from '../state.js';
import { currentTypes } from '../world/kernel-object.js';
import { faultAt, probeBytes, probeString } from '../world/probe.js';
import { currentTask } from '../world/tasks.js';
import { model, within, type Models } from './define.js';
import { formatText } from './format.js';

const MAX_VALUES = 12;
const MAX_LINE = 1023;
const MAX_FORMAT = 1 << 20;
/** What one run of an iterator may write. */
const MAX_SEQUENCE_BYTES = 1 << 24;
const BTF_POINTER = { address: 0, typeId: 8, size: 16 };
const [BTF_F_COMPACT, BTF_F_NONAME, BTF_F_ZERO, BTF_FLAGS] = [1, 2, 8, 15];

/** Text, or a negated errno. */
type Text = string | number;

export const sequenceOf = runState((): { parts: Uint8Array[]; size: number } => ({ parts: [], size: 0 }));

function formatted(machine: Machine, format: number, size: number, values: readonly bigint[] | undefined): Text {
  const bytes = probeString(machine, format, size, 'kernel');
  return values && bytes && bytes.length < size ? formatText(machine, bytes, values) : -EINVAL;
}

function valuesAt({ memory }: Machine, address: number, size: number): bigint[] | undefined {
  if (size % 8 !== 0 || size > 8 * MAX_VALUES || (size > 0 && address === 0)) return undefined;
  return Array.from({ length: size / 8 }, (_, index) => memory.u64(address + 8 * index));
}

function typedText(machine: Machine, pointer: number, size: number, flags: number): Text {
  const types = currentTypes(machine);
  if (!within(flags, BTF_FLAGS) || size !== BTF_POINTER.size || !types) return -EINVAL;
  const typeId = machine.memory.i32(pointer + BTF_POINTER.typeId);
  if (typeId === 0) return -EINVAL;
  if (!types.has(typeId)) return -ENOENT;
  const address = Number(machine.memory.u64(pointer + BTF_POINTER.address));
  const bytes = probeBytes(machine, address, types.trySizeOf(typeId) ?? 0, 'kernel');
  const [compact, skipNames, emitZeroes] = [BTF_F_COMPACT, BTF_F_NONAME, BTF_F_ZERO].map(
    (flag) => (flags & flag) !== 0,
  );
  try {
    return bytes
      ? kernelValueText(types, typeId, bytes.slice(), { compact, skipNames, emitZeroes })
      : -faultAt(machine, address, 'kernel');
  } catch (error) {
    if (error instanceof DrybpfError && error.errno !== undefined) return -error.errno;
    throw error;
  }
}

/** In the form of Linux's trace pipe. */
function trace(machine: Machine, text: Text): number {
  if (typeof text === 'number') return text;
  const { cpu, clock } = machine.environment;
  const { comm, pid } = currentTask(machine);
  const microseconds = String((clock.now + 500n) / 1000n).padStart(7, '0');
  const time = `${microseconds.slice(0, -6).padStart(5)}.${microseconds.slice(-6)}`;
  const task = `${comm.padStart(16)}-${String(pid).padEnd(7)} [${String(cpu).padStart(3, '0')}]`;
  const message = Buffer.from(text.slice(0, MAX_LINE).replace(/\0.*/s, ''), 'latin1').toString();
  for (const line of `${task} ..... ${time}: bpf_trace_printk: ${message}`.split('\n')) machine.host.log(line);
  return text.length;
}

/** Returns the length that the whole text has, and `extra` more. */
function store({ memory }: Machine, to: number, room: number, text: Text, extra: number): number {
  if (typeof text === 'number') return text;
  if (room > 0) memory.write(to, Buffer.from(`${text.slice(0, room - 1)}\0`, 'latin1'));
  return text.length + extra;
}

function emit(machine: Machine, output: Text | Uint8Array): number {
  if (typeof output === 'number') return output;
  const sequence = sequenceOf(machine);
  if (sequence.size + output.length > MAX_SEQUENCE_BYTES) return -EOVERFLOW;
  sequence.size += output.length;
  sequence.parts.push(typeof output === 'string' ? Buffer.from(output, 'latin1') : output);
  return 0;
}

export const PRINTING_CALLS: Models = {
  bpf_trace_printk: model(['ptr', 'u32', 's64', 's64', 's64'], 'int', (machine, format, size, ...values) =>
    trace(machine, formatted(machine, format, size, values)),
  ),
  bpf_trace_vprintk: model(['ptr', 'u32', 'ptr', 'u32'], 'int', (machine, format, size, values, valueBytes) =>
    trace(machine, formatted(machine, format, size, valuesAt(machine, values, valueBytes))),
  ),
  bpf_snprintf: model(['ptr', 'u32', 'ptr', 'ptr', 'u32'], 'int', (machine, to, room, format, values, valueBytes) =>
    store(machine, to, room, formatted(machine, format, MAX_FORMAT, valuesAt(machine, values, valueBytes)), 1),
  ),
  bpf_snprintf_btf: model(['ptr', 'u32', 'ptr', 'u32', 'wide'], 'int', (machine, to, room, pointer, size, flags) =>
    store(machine, to, room, typedText(machine, pointer, size, flags), 0),
  ),
  bpf_seq_printf: model(
    ['ptr', 'ptr', 'u32', 'ptr', 'u32'],
    'int',
    (machine, _file, format, size, values, valueBytes) =>
      emit(machine, formatted(machine, format, size, valuesAt(machine, values, valueBytes))),
  ),
  bpf_seq_printf_btf: model(['ptr', 'ptr', 'u32', 'wide'], 'int', (machine, _file, pointer, size, flags) =>
    emit(machine, typedText(machine, pointer, size, flags)),
  ),
  bpf_seq_write: model(['ptr', 'ptr', 'u32'], 'int', (machine, _file, data, size) =>
    emit(machine, machine.memory.read(data, size)),
  ),
};
