// Calls that compare and parse strings, and those on the text of a sysctl setting.
import { E2BIG, EINVAL, ERANGE } from '../../uapi/errno.js';
import { PAGE_SIZE } from '../layout.js';
import type { Machine } from '../machine.js';
import { addEffect } from '../runs/current.js';
import { runState } from '../state.js';
import { model, type Model, type Models } from './define.js';
import { latin1 } from './format.js';

/** Linux looks at no more of a number than this. */
const MAX_DIGITS = 63;
const DIGITS: Readonly<Partial<Record<number, readonly [pattern: RegExp, prefix: string]>>> = {
  8: [/^()([0-7]*)/, '0o'],
  10: [/^()(\d*)/, ''],
  16: [/^(0x)?([\da-f]*)/i, '0x'],
};
const BPF_F_SYSCTL_BASE_NAME = 1;

const parser = (isSigned: boolean): Model =>
  model(['ptr', 'wide', 'wide', 'ptr'], 'int', ({ memory }, from, size, base, result) => {
    memory.setU64(result, 0);
    const whole = latin1(memory.at(from, size));
    const [lead, minus] = /^[\t-\r \xa0]*(-?)/.exec(whole) ?? ['', ''];
    const text = whole.slice(lead.length, lead.length + MAX_DIGITS);
    const [pattern, notation] = DIGITS[base || (/^0x[\da-f]/i.test(text) ? 16 : text[0] === '0' ? 8 : 10)] ?? [];
    const [number = '', , digits = ''] = pattern?.exec(text) ?? [];
    if (digits === '') return -EINVAL;
    const value = BigInt(`${notation}${digits}`) * (minus ? -1n : 1n);
    if (BigInt(`${notation}${digits}`) >= 2n ** 64n || (isSigned && value !== BigInt.asIntN(64, value))) return -ERANGE;
    if (minus && !isSigned) return -EINVAL;
    memory.setU64(result, value);
    return lead.length + number.length;
  });

function compare({ memory }: Machine, first: number, size: number, second: number): number {
  for (let at = 0; at < size; at++) {
    const [a, b] = [memory.u8(first + at), memory.u8(second + at)];
    if (a !== b || a === 0) return Math.sign(a - b);
  }
  return 0;
}

const newValueOf = runState(({ environment }) => ({ text: environment.world.sysctl?.new_value }));

function copyName({ memory, environment }: Machine, _context: number, to: number, room: number, flags: number): number {
  const path = (environment.world.sysctl?.name ?? '').replace(/^\/proc\/sys\//, '');
  const whole = path.includes('/') ? path : path.replaceAll('.', '/');
  if (whole === '') return -EINVAL;
  const name = Buffer.from(flags & BPF_F_SYSCTL_BASE_NAME ? whole.replace(/.*\//, '') : whole);
  memory.write(to, Buffer.concat([name.subarray(0, room - 1), Uint8Array.of(0)]));
  return name.length < room ? name.length : -E2BIG;
}

function copyValue({ memory }: Machine, to: number, room: number, text = ''): number {
  const value = Buffer.from(text);
  memory.clear(to, room);
  memory.write(to, value.subarray(0, room - 1));
  return value.length === 0 ? -EINVAL : value.length < room ? value.length : -E2BIG;
}

export const STRING_CALLS: Models = {
  bpf_strtol: parser(true),
  bpf_strtoul: parser(false),
  bpf_strncmp: model(['ptr', 'u32', 'ptr'], 'int', compare),
  bpf_sysctl_get_name: model(['ptr', 'ptr', 'wide', 'wide'], 'int', copyName),
  bpf_sysctl_get_current_value: model(['ptr', 'ptr', 'wide'], 'int', (machine, _context, to, room) =>
    copyValue(machine, to, room, machine.environment.world.sysctl?.value),
  ),
  bpf_sysctl_get_new_value: model(['ptr', 'ptr', 'wide'], 'int', (machine, _context, to, room) =>
    copyValue(machine, to, room, newValueOf(machine).text),
  ),
  bpf_sysctl_set_new_value: model(['ptr', 'ptr', 'wide'], 'int', (machine, _context, from, size) => {
    const pending = newValueOf(machine);
    if (!pending.text) return -EINVAL;
    if (size >= PAGE_SIZE) return -E2BIG;
    pending.text = Buffer.from(machine.memory.at(from, size)).toString();
    return addEffect(machine, 'sysctl', { new_value: pending.text });
  }),
};
