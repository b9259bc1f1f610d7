// The message that an `sk_msg` program judges, and the calls on it.
import type { SK_MSG } from '../../spec/contexts/layouts.js';
import { EINVAL, ENOMEM } from '../../uapi/errno.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { machineState } from '../state.js';
import type { GuestStruct } from '../struct.js';
import { model, type Model, type Models } from './define.js';

export const MAX_MESSAGE_BYTES = 1 << 20;

/** It lies in one piece, and at first the program sees all of it. */
class Message {
  size = 0;
  private readonly start: number;
  private context: GuestStruct<keyof typeof SK_MSG.fields> | undefined;

  constructor(private readonly machine: Machine) {
    this.start = machine.memory.allocate(MAX_MESSAGE_BYTES);
  }

  open(context: GuestStruct<keyof typeof SK_MSG.fields>, bytes: Uint8Array): void {
    this.context = context;
    this.size = bytes.length;
    this.bytes().set(bytes);
    this.show(0, this.size);
  }

  bytes(): Uint8Array {
    return this.machine.memory.at(this.start, this.size);
  }

  show(from: number, to: number): number {
    this.context
      ?.set('data', this.start + from)
      .set('data_end', this.start + to)
      .set('size', this.size);
    return 0;
  }

  splice(at: number, removed: number, added: number): number {
    const { memory } = this.machine;
    if (this.size + added > MAX_MESSAGE_BYTES) return -ENOMEM;
    memory.copy(this.start + at + added, this.start + at + removed, this.size - at - removed);
    memory.clear(this.start + at, added);
    this.size += added - removed;
    return this.show(0, this.size);
  }
}

export const messageOf = machineState((machine) => new Message(machine));

const edit = (change: (message: Message, start: number, other: number) => number): Model =>
  model(['ptr', 'u32', 'u32', 'wide'], 'int', (machine, _context, start, other, flags) =>
    flags === 0 ? change(messageOf(machine), start, other) : -EINVAL,
  );

const request = (effect: string): Model =>
  model(['ptr', 'u32'], 'int', (machine, _context, bytes) => addEffect(machine, effect, { bytes }));

export const MESSAGE_CALLS: Models = {
  bpf_msg_apply_bytes: request('apply'),
  bpf_msg_cork_bytes: request('cork'),
  bpf_msg_pull_data: edit((message, start, end) =>
    start < end && end <= message.size ? message.show(start, end) : -EINVAL,
  ),
  bpf_msg_push_data: edit((message, start, size) => (start <= message.size ? message.splice(start, 0, size) : -EINVAL)),
  bpf_msg_pop_data: edit((message, start, size) =>
    start < message.size && start + size <= message.size ? message.splice(start, size, 0) : -EINVAL,
  ),
};
