import { describe } from 'vitest';
import { DONE, ON_6_1 } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const at = (type: string, expectedAttachType: string) => ({ type, expectedAttachType });
const FILTER = { type: 'socket_filter' };
const TC = { type: 'sched_cls' };
const CONNECT6 = at('cgroup_sock_addr', 'cgroup_inet6_connect');

type Access = [options: object, direction: 'read' | 'write', offset: number, size: number];

/** An access that is allowed, and the nearest that is not. */
const PAIRS: Record<string, [Access, Access]> = {
  'packet pointers by type': [
    [TC, 'read', 76, 4],
    [FILTER, 'read', 76, 4],
  ],
  'packet pointers by privilege': [
    [{ type: 'cgroup_skb' }, 'read', 76, 4],
    [{ type: 'cgroup_skb', privileged: false }, 'read', 76, 4],
  ],
  'writes by type': [
    [TC, 'write', 8, 4],
    [FILTER, 'write', 8, 4],
  ],
  'part of a number': [
    [TC, 'read', 9, 1],
    [TC, 'write', 9, 1],
  ],
  'part of a pointer': [
    [TC, 'read', 168, 8],
    [TC, 'read', 168, 4],
  ],
  alignment: [
    [TC, 'read', 2, 2],
    [TC, 'read', 1, 2],
  ],
  'the end of the scratch area': [
    [FILTER, 'write', 56, 8],
    [FILTER, 'write', 64, 8],
  ],
  padding: [
    [TC, 'read', 180, 1],
    [TC, 'read', 181, 1],
  ],
  'the egress device': [
    [at('xdp', 'xdp_devmap'), 'read', 20, 4],
    [at('xdp', 'xdp'), 'read', 20, 4],
  ],
  "the hook's address family": [
    [CONNECT6, 'write', 8, 8],
    [CONNECT6, 'read', 4, 4],
  ],
  'the reply to an event': [
    [{ type: 'sock_ops' }, 'write', 4, 4],
    [{ type: 'sock_ops' }, 'write', 8, 4],
  ],
  'a field of a later kernel': [
    [{ type: 'sock_ops' }, 'read', 216, 8],
    [{ type: 'sock_ops', ...ON_6_1 }, 'read', 216, 8],
  ],
  'the result of getsockopt': [
    [at('cgroup_sockopt', 'cgroup_getsockopt'), 'read', 36, 4],
    [at('cgroup_sockopt', 'cgroup_setsockopt'), 'read', 36, 4],
  ],
  registers: [
    [{ type: 'kprobe' }, 'read', 160, 8],
    [{ type: 'kprobe' }, 'read', 168, 8],
  ],
  "a tracepoint's header": [
    [{ type: 'tracepoint' }, 'read', 8, 8],
    [{ type: 'tracepoint' }, 'read', 0, 8],
  ],
};

function program([, direction, offset, size]: Access) {
  const place = `*(u${8 * size} *)(r1 + ${offset})`;
  return `r2 = 0; ${direction === 'read' ? `r2 = ${place}` : `${place} = r2`}; ${DONE}`;
}

describe.each(Object.entries(PAIRS))('%s', (_, [allowed, refused]) => {
  accepts(`a ${allowed[1]}`, allowed[0], program(allowed));
  const error = `invalid bpf_context access off=${refused[2]} size=${refused[3]}`;
  rejects(`a ${refused[1]}`, { ...refused[0], errno: 13, error }, program(refused));
});

describe('pointers from the context', () => {
  rejects(
    'a packet pointer with its sign extended',
    { type: 'xdp', error: /^invalid bpf_context access/ },
    `r2 = *(s32 *)(r1 + 0); ${DONE}`,
  );

  const SOCKET = 'r0 = *(u64 *)(r1 + 168); if r0 == 0 goto out';
  const via = (helper: string) => `${SOCKET}; r1 = r0; call ${helper}; if r0 == 0 goto out`;
  rejects(
    'a socket that may be NULL',
    { ...TC, error: "R0 invalid mem access 'sock_common_or_null'" },
    'r0 = *(u64 *)(r1 + 168); r0 = *(u32 *)(r0 + 4); exit',
  );
  accepts("any socket's family", TC, `${SOCKET}; r0 = *(u32 *)(r0 + 4); ${DONE}`);
  rejects(
    "any socket's type",
    { ...TC, error: 'R0 invalid sock_common access off=8 size=4' },
    `${SOCKET}; r0 = *(u32 *)(r0 + 8); ${DONE}`,
  );
  accepts("a full socket's type", TC, `${via('sk_fullsock')}; r0 = *(u32 *)(r0 + 8); ${DONE}`);
  rejects(
    'a write to a socket',
    { ...TC, error: 'R0 cannot write into sock' },
    `${via('sk_fullsock')}; *(u32 *)(r0 + 16) = 0; ${DONE}`,
  );
  accepts('a 64-bit counter', TC, `${via('tcp_sock')}; r0 = *(u64 *)(r0 + 80); ${DONE}`);
  rejects(
    'half of it',
    { ...TC, error: 'R0 invalid tcp_sock access off=80 size=4' },
    `${via('tcp_sock')}; r0 = *(u32 *)(r0 + 80); ${DONE}`,
  );

  const keys = (offset: number) => `r1 = *(u64 *)(r1 + 144); *(u32 *)(r1 + ${offset}) = 0; ${DONE}`;
  accepts('the last flow key', { type: 'flow_dissector' }, keys(52));
  rejects('a write past it', { type: 'flow_dissector', error: 'invalid access to flow keys off=56 size=4' }, keys(56));
});
