// `net send`: takes a packet through the programs on an interface.
import { viewOf } from '../base/bytes.js';
import type { Kernel } from '../kernel/kernel.js';
import { withMachine } from '../kernel/test-run.js';
import { SK_BUFF, XDP_MD, type Layout } from '../spec/contexts/layouts.js';
import { returnName } from '../uapi/return-values.js';
import type { Environment } from '../vm/environment.js';
import { frameOf } from '../vm/runs/request.js';
import { runAttached, type ProgramRun } from './events.js';
import { ifindexOf } from './net.js';

export type PacketFate = 'pass' | 'drop' | 'tx' | 'redirect';

export interface PacketStep extends ProgramRun {
  readonly hook: 'xdp' | 'tcx_ingress' | 'tcx_egress';
  /** The return value's name, such as `XDP_DROP`. */
  readonly action: string;
}

export interface SendRequest {
  /** By default the packet arrives. */
  readonly direction?: 'ingress' | 'egress' | undefined;
  readonly environment?: Partial<Environment> | undefined;
}

export interface Delivery {
  readonly steps: readonly PacketStep[];
  readonly verdict: PacketFate;
  /** As the last program left it. */
  readonly data: Uint8Array;
}

/** By return value; `next` leaves it to the next program. Linux drops on an unknown XDP value, and ignores a tcx one. */
const XDP_FATES: readonly (PacketFate | 'next')[] = ['drop', 'drop', 'next', 'tx', 'redirect'];
const TCX_FATES: Readonly<Partial<Record<number, PacketFate>>> = { 0: 'pass', 2: 'drop', 7: 'redirect' };

function fateOf({ hook, retval, redirect }: PacketStep): PacketFate | 'next' {
  const fate = hook === 'xdp' ? (XDP_FATES.at(retval) ?? 'drop') : (TCX_FATES[retval] ?? 'next');
  return fate === 'redirect' && !redirect ? 'drop' : fate;
}

function contextWith<Name extends string>(
  { size, fields }: Layout<Name>,
  values: Partial<Record<Name, number>>,
  context: Uint8Array = new Uint8Array(size),
): Uint8Array {
  for (const name in values) viewOf(context).setUint32(fields[name].offset, values[name] ?? 0, true);
  return context;
}

export function sendPacket(kernel: Kernel, device: string, packet: Uint8Array, request: SendRequest = {}): Delivery {
  const { direction = 'ingress', environment = {} } = request;
  const ifindex = ifindexOf(kernel, device);
  const arrives = direction === 'ingress';
  const modes = arrives ? (['driver', 'generic'] as const) : [];
  const xdp = modes.flatMap((mode) => kernel.hooks.on({ kind: 'xdp', ifindex, mode }));
  const tc = kernel.hooks.on({ kind: 'tcx', ifindex, direction });
  const isShared = xdp.length > 0 && tc.length > 0;

  return withMachine(kernel, environment, (machine): Delivery => {
    const steps: PacketStep[] = [];
    let data = frameOf({ data: packet });
    let skb: Uint8Array | undefined;
    for (const attachment of [...xdp, ...tc]) {
      const isXdp = attachment.hook.kind === 'xdp';
      const hook = isXdp ? 'xdp' : (`tcx_${direction}` as const);
      // A socket buffer keeps what the last program set, but its length may have changed.
      const context = isXdp
        ? contextWith(XDP_MD, { ingress_ifindex: ifindex, data_end: data.length })
        : contextWith(SK_BUFF, { ifindex, ingress_ifindex: arrives ? ifindex : 0, wire_len: 0 }, skb?.slice());
      const event = { kind: 'hook', name: hook, isShared } as const;
      const run = runAttached(kernel, machine, attachment.programId, { data, context, event });
      data = run.data?.subarray(run.metaLength) ?? data;
      if (!isXdp) skb = run.context;
      const action = returnName(isXdp ? 'xdp' : 'sched_cls', run.retval) ?? String(run.retval | 0);
      const step: PacketStep = { ...run, hook, action };
      const verdict = fateOf(step);
      steps.push(step);
      if (verdict !== 'next') return { steps, data, verdict };
    }
    return { steps, data, verdict: 'pass' };
  });
}
