// x86 allows unaligned access, so only the stack, atomics and programs that ask for it are held to alignment.
import { EACCES } from '../../uapi/errno.js';
import { BPF_F_ANY_ALIGNMENT, BPF_F_STRICT_ALIGNMENT } from '../../uapi/flags.js';
import { bitsText } from '../log/words.js';
import { reject } from '../refusal.js';
import { add, exactly } from '../scalar/tnum.js';
import { isPacket, type Kind, type Reg } from '../state/register.js';
import type { Walk } from '../walk.js';
import type { Access } from './rules.js';

/** Drivers start a packet two bytes past an aligned address, so that its IP header is aligned. */
const PACKET_SKEW = 2;

const AREAS: Partial<Record<Kind, string>> = {
  packet: 'packet ',
  packet_meta: 'packet ',
  flow_keys: 'flow keys ',
  map_key: 'key ',
  map_value: 'value ',
  ctx: 'context ',
  stack: 'stack ',
  socket: 'sock ',
  sock_common: 'sock_common ',
  tcp_sock: 'tcp_sock ',
  xdp_sock: 'xdp_sock ',
};

export function requireAlignment(walk: Walk, pointer: Reg, { register, off, size, atomic }: Access): void {
  const asked =
    (walk.program.request.flags & (BPF_F_STRICT_ALIGNMENT | BPF_F_ANY_ALIGNMENT)) === BPF_F_STRICT_ALIGNMENT;
  if (!(asked || atomic || pointer.kind === 'stack') || pointer.kind === 'arena') return;
  const skew = isPacket(pointer) ? PACKET_SKEW : 0;
  if (pointer.value.isZero && ((off + skew) & (size - 1)) === 0) return;
  const address = add(pointer.value.bits, exactly(BigInt(off + skew)));
  if (((address.value | address.mask) & BigInt(size - 1)) === 0n) return;

  const area = (pointer.flags === 0 ? AREAS[pointer.kind] : undefined) ?? '';
  const sum = `${skew === 0 ? '' : `${skew}+`}${bitsText(pointer.value.bits)}+${pointer.off}+${off - pointer.off}`;
  reject('misaligned-access', EACCES, `misaligned ${area}access off ${sum} size ${size}`, register);
}
