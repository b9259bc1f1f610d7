// The steps of Reno congestion control (RFC 5681) that the kernel offers to other algorithms.
import type { Machine } from '../machine.js';
import type { KernelObject } from '../world/kernel-object.js';
import { model, type Models } from './define.js';
import { kernelObject } from './tasks.js';

const LEAST_THRESHOLD = 2;

const tcpAt = (machine: Machine, socket: number): KernelObject => kernelObject(machine, 'tcp_sock', socket);

function widen(tcp: KernelObject, segments: number): void {
  tcp.set({ snd_cwnd: Math.min(tcp.get('snd_cwnd') + segments, tcp.get('snd_cwnd_clamp')) });
}

/** A segment for each acknowledged one, up to the threshold. Returns those that are left over. */
function slowStart(tcp: KernelObject, acknowledged: number): number {
  const used = Math.min(acknowledged, tcp.get('snd_ssthresh') - tcp.get('snd_cwnd'));
  widen(tcp, used);
  return acknowledged - used;
}

/** A segment for every `period` acknowledged ones. Credit from a longer period is worth one. */
function growAdditively(tcp: KernelObject, period: number, acknowledged: number): void {
  const credit = Math.min(tcp.get('snd_cwnd_cnt'), period) + acknowledged;
  tcp.set({ snd_cwnd_cnt: period && credit % period });
  widen(tcp, period && Math.floor(credit / period));
}

function avoidCongestion(machine: Machine, socket: number, _acknowledgement: number, acknowledged: number): void {
  const tcp = tcpAt(machine, socket);
  const isStarting = tcp.get('snd_cwnd') < tcp.get('snd_ssthresh');
  const fillsWindow =
    tcp.get('is_cwnd_limited') !== 0 || (isStarting && tcp.get('snd_cwnd') < 2 * tcp.get('max_packets_out'));
  if (!fillsWindow) return;
  const left = isStarting ? slowStart(tcp, acknowledged) : acknowledged;
  if (left > 0 || !isStarting) growAdditively(tcp, tcp.get('snd_cwnd'), left);
}

export const CONGESTION_CALLS: Models = {
  tcp_slow_start: model(['ptr', 'u32'], 'u32', (machine, socket, count) => slowStart(tcpAt(machine, socket), count)),
  tcp_cong_avoid_ai: model(['ptr', 'u32', 'u32'], 'void', (machine, socket, period, count) =>
    growAdditively(tcpAt(machine, socket), period, count),
  ),
  tcp_reno_cong_avoid: model(['ptr', 'u32', 'u32'], 'void', avoidCongestion),
  tcp_reno_ssthresh: model(['ptr'], 'u32', (machine, socket) =>
    Math.max(tcpAt(machine, socket).get('snd_cwnd') >>> 1, LEAST_THRESHOLD),
  ),
  tcp_reno_undo_cwnd: model(['ptr'], 'u32', (machine, socket) =>
    Math.max(...['snd_cwnd', 'prior_cwnd'].map((name) => tcpAt(machine, socket).get(name))),
  ),
};
