import { describe } from 'vitest';
import { DONE, lookUp, PROGRAMS, RING, zeroes } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const options = {
  type: 'sched_cls',
  maps: { ring: RING, programs: PROGRAMS, sockets: { type: 'sockmap', valueSize: 8 } },
};

describe('sockets', () => {
  const FIND = `r9 = r1; ${zeroes('r2')}; r3 = 12; r4 = 0; r5 = 0; call sk_lookup_tcp`;
  const FOUND = `${FIND}; if r0 == 0 goto out; r6 = r0`;
  const RELEASE = 'r1 = r6; call sk_release';
  const view = (helper: string) =>
    `${FOUND}; r1 = r6; call ${helper}; r7 = r0; ${RELEASE}; if r7 == 0 goto out; r0 = *(u32 *)(r7 + 4); ${DONE}`;

  accepts('one that is released', options, `${FOUND}; ${RELEASE}; ${DONE}`);
  rejects('one that is kept', { ...options, error: /^Unreleased reference/ }, `${FOUND}; ${DONE}`);
  rejects(
    'one from a map that is kept',
    { ...options, error: /^Unreleased reference/ },
    `${lookUp('sockets')}; ${DONE}`,
  );
  rejects(
    'a release with no NULL check',
    { ...options, error: /^R1 type=sock_or_null expected=/ },
    `${FIND}; r6 = r0; ${RELEASE}; ${DONE}`,
  );
  rejects(
    'a second release',
    { ...options, error: /^R1 type=scalar expected=/ },
    `${FOUND}; ${RELEASE}; ${RELEASE}; ${DONE}`,
  );
  rejects(
    "a release of the packet's socket",
    { ...options, error: 'R1 must be referenced when passed to release function' },
    `r6 = *(u64 *)(r1 + 168); if r6 == 0 goto out; ${RELEASE}; ${DONE}`,
  );
  rejects('a view after the release', { ...options, error: "R7 invalid mem access 'scalar'" }, view('tcp_sock'));
  accepts('its listener after the release', options, view('get_listener_sock'));
  rejects(
    'a tail call that would keep it',
    { ...options, error: 'tail_call would lead to reference leak' },
    `${FOUND}; r1 = r9; r2 = map[programs]; r3 = 0; call tail_call; ${RELEASE}; ${DONE}`,
  );
});

describe('ring buffer records', () => {
  const submit = (offset: number) => `r1 = map[ring]; r2 = 16; r3 = 0; call ringbuf_reserve; if r0 == 0 goto out
    r1 = r0; r1 += ${offset}; r2 = 0; call ringbuf_submit; ${DONE}`;
  accepts('a submission from its start', options, submit(0));
  rejects('a submission from its middle', { ...options, errno: 22, error: /^R1 must have zero offset/ }, submit(8));
});
