import { describe, expect, it } from 'vitest';
import { DONE, mapWith, PROGRAMS } from '../snippets.js';
import { accepts, rejects, verdictOf } from '../support.js';

describe('faults found after exploration', () => {
  const tailCalls = (count: number) =>
    `r6 = r1; ${'r1 = r6; r2 = map[m]; r3 = 0; call tail_call;'.repeat(count)} ${DONE}`;
  accepts('1024 direct tail calls', { maps: { m: PROGRAMS } }, tailCalls(1024));
  rejects(
    'one more',
    { maps: { m: PROGRAMS }, errno: 28, error: 'adding tail call poke descriptor failed' },
    tailCalls(1025),
  );

  const typed = { kernelTypes: () => mapWith().btf };
  const unresolved = (value: number) => `r0 = ${value}; if r0 == 0 goto out; .insn 0x85, 0, 2, 0, 0; ${DONE}`;
  accepts('an unresolved kfunc in dead code', typed, unresolved(0));
  rejects(
    'an unresolved kfunc in live code',
    { ...typed, error: 'invalid kernel function call not eliminated in verifier pass' },
    unresolved(1),
  );

  it('keeps a program that overrides a return value away from program arrays', () => {
    const verdictWith = (m) =>
      verdictOf({ type: 'kprobe', maps: { m } }, `r2 = 0; call override_return; r1 = map[m]; ${DONE}`);
    expect(verdictWith({}).accepted).toBe(true);
    expect(verdictWith(PROGRAMS).rejection).toMatchObject({ code: 'override-with-program-map', errno: 22 });
  });
});

describe('a jump over instructions that Linux expands', () => {
  // Each signed remainder becomes nine instructions.
  const over = (count: number) => `r0 = *(u32 *)(r1 + 0); if r0 == 0 goto out; ${'w0 s%= w0;'.repeat(count)} ${DONE}`;
  accepts('one that still reaches', {}, over(3640));
  rejects('one that does not', { errno: 12, error: 'insn 3642 cannot be patched due to 16-bit range' }, over(3641));

  // A packet load becomes six.
  const overLoad = (count: number) =>
    `r6 = r1; r7 = *(u32 *)(r1 + 0); if r7 == 0 goto out; r0 = *(u8 *)skb[0]; ${'r0 += 1;'.repeat(count)} ${DONE}`;
  accepts('one that just reaches over a packet load', {}, overLoad(32761));
  rejects('one that does not', { errno: 12, error: 'insn 3 cannot be patched due to 16-bit range' }, overLoad(32762));
});
