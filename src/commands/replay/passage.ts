// How a frame goes into each type of program, and what comes out of it.
import { viewOf } from '../../base/bytes.js';
import { XDP_MD } from '../../spec/contexts/layouts.js';
import type { ProgramType } from '../../uapi/program-types.js';
import { AF_INET, AF_INET6, ETHERNET_SIZE, ETHERTYPE } from '../../vm/packet/packet.js';
import { NF_INET_LOCAL_OUT } from '../../vm/runs/netfilter.js';
import type { RunInput, RunResult } from '../../vm/runs/request.js';

export interface Passage {
  /** `context` is the user's, the same for every packet. */
  readonly input: (frame: Uint8Array, context: Uint8Array | undefined) => RunInput;
  /** The frame that goes on, if one does. Absent for a type that only looks at packets. */
  readonly output?: (result: RunResult, frame: Uint8Array) => Uint8Array | undefined;
}

const XDP_ONWARD = new Set([2, 3, 4]);
/** Shot, stolen, queued and trapped. */
const TC_ENDS = new Set([2, 4, 5, 8]);
const BPF_DROP = 2;
const NF_ACCEPT = 1;
const NF_INET_PRE_ROUTING = 0;

const asItIs: Passage['input'] = (data, context) => ({ data, context });

/** The test run takes the packet's bounds from the context, so they are set for each packet. */
const xdpInput: Passage['input'] = (data, given) => {
  if (!given) return { data };
  const context = new Uint8Array(Math.max(given.length, XDP_MD.size));
  context.set(given);
  viewOf(context).setUint32(XDP_MD.fields.data.offset, 0, true);
  viewOf(context).setUint32(XDP_MD.fields.data_end.offset, data.length, true);
  return { data, context };
};

/** The context has the hook, and the family of each packet. */
const netfilterInput: Passage['input'] = (frame, given) => {
  const hook = given?.at(0) ?? NF_INET_PRE_ROUTING;
  const family = frame[12] * 256 + frame[13] === ETHERTYPE.ipv6 ? AF_INET6 : AF_INET;
  return {
    data: hook === NF_INET_LOCAL_OUT ? frame.subarray(ETHERNET_SIZE) : frame,
    context: Uint8Array.of(hook, family),
  };
};

/** For the types whose test run gives the Ethernet header back zeroed. */
function withHeader({ data }: RunResult, frame: Uint8Array): Uint8Array | undefined {
  data?.set(frame.subarray(0, ETHERNET_SIZE));
  return data;
}

const TC: Passage = { input: asItIs, output: ({ retval, data }) => (TC_ENDS.has(retval) ? undefined : data) };
const TUNNEL: Passage = {
  input: asItIs,
  output: (result, frame) => (result.retval === BPF_DROP ? undefined : withHeader(result, frame)),
};

export const PASSAGES: Readonly<Partial<Record<ProgramType, Passage>>> = {
  xdp: {
    input: xdpInput,
    output: ({ retval, data, metaLength }) => (XDP_ONWARD.has(retval) ? data?.subarray(metaLength) : undefined),
  },
  sched_cls: TC,
  sched_act: TC,
  socket_filter: {
    input: asItIs,
    output: ({ retval }, frame) => (retval === 0 ? undefined : frame.subarray(0, ETHERNET_SIZE + retval)),
  },
  cgroup_skb: { input: asItIs, output: ({ retval }, frame) => (retval & 1 ? frame : undefined) },
  lwt_in: TUNNEL,
  lwt_out: TUNNEL,
  lwt_xmit: TUNNEL,
  lwt_seg6local: TUNNEL,
  flow_dissector: { input: asItIs },
  netfilter: { input: netfilterInput, output: ({ retval }, frame) => (retval === NF_ACCEPT ? frame : undefined) },
};
