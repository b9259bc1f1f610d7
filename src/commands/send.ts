// `net send`: takes a packet through the programs on an interface.
import { viewOf } from '../base/bytes.js';
import { withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { withMachine } from '../kernel/test-run.js';
import { SK_BUFF, XDP_MD, type Layout } from '../spec/contexts/layouts.js';
import type { Environment } from '../vm/environment.js';
import { frameOf } from '../vm/runs/request.js';
import { runAttached, type ProgramRun } from './events.js';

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

/** Without a fate, the packet goes on to the next program. */
type Actions = Readonly<Partial<Record<number, readonly [name: string, fate?: PacketFate]>>>;

const XDP_ACTIONS: Actions = [
  ['XDP_ABORTED', 'drop'],
  ['XDP_DROP', 'drop'],
  ['XDP_PASS'],
  ['XDP_TX', 'tx'],
  ['XDP_REDIRECT', 'redirect'],
];
const TCX_ACTIONS: Actions = {
  [-1]: ['TCX_NEXT'],
  0: ['TCX_PASS', 'pass'],
  2: ['TCX_DROP', 'drop'],
  7: ['TCX_REDIRECT', 'redirect'],
};

function contextWith<Name extends string>({ size, fields }: Layout<Name>, values: [Name, number][]): Uint8Array {
  const context = new Uint8Array(size);
  for (const [name, value] of values) viewOf(context).setUint32(fields[name].offset, value, true);
  return context;
}

export function sendPacket(kernel: Kernel, device: string, packet: Uint8Array, request: SendRequest = {}): Delivery {
  const { direction = 'ingress', environment = {} } = request;
  const ifindex = withContext(`invalid devname ${device}`, () => kernel.interfaces.named(device).id);
  const modes = direction === 'ingress' ? (['driver', 'generic'] as const) : [];
  const xdp = modes.flatMap((mode) => kernel.hooks.on({ kind: 'xdp', ifindex, mode }));
  const tc = kernel.hooks.on({ kind: 'tcx', ifindex, direction });

  return withMachine(kernel, environment, (machine): Delivery => {
    const steps: PacketStep[] = [];
    let data = frameOf({ data: packet });
    let skb = contextWith(SK_BUFF, [
      ['ifindex', ifindex],
      ['ingress_ifindex', direction === 'ingress' ? ifindex : 0],
    ]);
    for (const attachment of [...xdp, ...tc]) {
      const isXdp = attachment.hook.kind === 'xdp';
      const hook = isXdp ? 'xdp' : (`tcx_${direction}` as const);
      const context = isXdp
        ? contextWith(XDP_MD, [
            ['ingress_ifindex', ifindex],
            ['data_end', data.length],
          ])
        : skb;
      const event = { kind: 'hook', name: hook, isShared: xdp.length > 0 && tc.length > 0 } as const;
      const run = runAttached(kernel, machine, attachment.programId, { data, context, event });
      const metadata = isXdp && run.context ? viewOf(run.context).getUint32(XDP_MD.fields.data.offset, true) : 0;
      data = run.data?.subarray(metadata) ?? data;
      if (!isXdp && run.context) {
        skb = run.context;
        // The next run works the length out again, as the packet may have grown.
        viewOf(skb).setUint32(SK_BUFF.fields.wire_len.offset, 0, true);
      }
      // Linux drops on an unknown XDP action, and goes on after an unknown tcx one.
      const [action, fate] = (isXdp ? XDP_ACTIONS : TCX_ACTIONS)[run.retval | 0] ?? [
        String(run.retval | 0),
        isXdp ? 'drop' : undefined,
      ];
      steps.push({ ...run, hook, action });
      if (fate) return { steps, data, verdict: fate === 'redirect' && !run.redirect ? 'drop' : fate };
    }
    return { steps, data, verdict: 'pass' };
  });
}
