// `net show` as text and as JSON.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { NetAttachments } from '../commands/net.js';
import type { JsonValue } from './json.js';

export function printNet(out: Sink, { xdp, tc, flowDissectorId }: NetAttachments): void {
  out.line('xdp:');
  for (const { device, ifindex, mode, programId } of xdp) {
    out.line(printable(`${device}(${ifindex}) ${mode} id ${programId}`));
  }
  out.line('\ntc:');
  for (const { device, ifindex, direction, name, programId, linkId } of tc) {
    const link = linkId === 0 ? '' : `link_id ${linkId} `;
    out.line(printable(`${device}(${ifindex}) tcx/${direction} ${name} prog_id ${programId} ${link}`));
  }
  out.line(`\nflow_dissector:\n${flowDissectorId === undefined ? '' : `id ${flowDissectorId}`}\nnetfilter:\n`);
}

export const netJson = ({ xdp, tc, flowDissectorId }: NetAttachments): JsonValue => [
  {
    xdp: xdp.map(({ device, ifindex, mode, programId }) => ({ devname: device, ifindex, mode, id: programId })),
    tc: tc.map(({ device, ifindex, direction, name, programId, linkId }) => ({
      devname: device,
      ifindex,
      kind: `tcx/${direction}`,
      name,
      prog_id: programId,
      prog_flags: [],
      link_id: linkId,
      link_flags: [],
    })),
    flow_dissector: flowDissectorId === undefined ? [] : [{ id: flowDissectorId }],
    netfilter: [],
  },
];
