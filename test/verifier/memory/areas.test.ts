import { describe } from 'vitest';
import { BPF_F_RDONLY_PROG, BPF_F_STRICT_ALIGNMENT, BPF_F_WRONLY_PROG } from '../../../src/uapi/flags.js';
import { accepts, rejects } from '../support.js';

/** Fails unless R1 is known to be `value`. */
const isKnown = (value) => `r0 = 0; if r1 == ${value} goto known; r0 = r9; known: exit`;
const UNKNOWN = { error: 'R9 !read_ok' };

describe('the stack', () => {
  accepts('its lowest byte', {}, '*(u8 *)(r10 -512) = 1; r0 = 0; exit');
  rejects('a byte below it', { error: 'invalid write to stack R10 off=-513 size=1' }, '*(u8 *)(r10 -513) = 1; exit');
  rejects('a byte above it', { error: 'invalid read from stack R10 off=0 size=1' }, 'r0 = *(u8 *)(r10 + 0); exit');
  rejects('a misaligned word', { error: 'misaligned stack access off 0+0+-6 size 4' }, '*(u32 *)(r10 -6) = 1; exit');

  const unwritten = '*(u32 *)(r10 -8) = 1; r0 = *(u64 *)(r10 -8); exit';
  accepts('unwritten bytes', {}, unwritten);
  rejects(
    'unwritten bytes without privileges',
    { privileged: false, error: 'invalid read from stack off -8+4 size 8' },
    unwritten,
  );

  accepts('a spilled pointer', {}, '*(u64 *)(r10 -8) = r1; r2 = *(u64 *)(r10 -8); r0 = *(u32 *)(r2 + 0); exit');
  rejects(
    'half a spilled pointer',
    { error: 'invalid size of register fill' },
    '*(u64 *)(r10 -8) = r1; r0 = *(u32 *)(r10 -8); exit',
  );
  rejects('a narrow spill of a pointer', { error: 'invalid size of register spill' }, '*(u32 *)(r10 -8) = r1; exit');
  rejects(
    'a spilled pointer with a byte overwritten',
    { error: "R2 invalid mem access 'scalar'" },
    '*(u64 *)(r10 -8) = r1; *(u8 *)(r10 -5) = 0; r2 = *(u64 *)(r10 -8); r0 = *(u32 *)(r2 + 0); exit',
  );

  const lowPart = `*(u64 *)(r10 -8) = 0x1207; r1 = *(u8 *)(r10 -8); ${isKnown(7)}`;
  accepts('the low byte of a stored constant', {}, lowPart);
  rejects('the same on 6.1', { ...UNKNOWN, profile: { version: '6.1' } }, lowPart);
  rejects('its second byte as known', UNKNOWN, `*(u64 *)(r10 -8) = 0x1207; r1 = *(u8 *)(r10 -7); ${isKnown(0x12)}`);
  accepts('an unaligned zero', {}, `*(u16 *)(r10 -6) = 0; r1 = *(u8 *)(r10 -5); ${isKnown(0)}`);

  const somewhere = (mask) => `r3 = *(u32 *)(r1 + 0); r3 &= ${mask}; r2 = r10; r2 += -8; r2 += r3`;
  const overZero = (byte) =>
    `${somewhere(7)}; *(u64 *)(r10 -8) = 0; *(u8 *)(r2 + 0) = ${byte}; r1 = *(u64 *)(r10 -8); ${isKnown(0)}`;
  accepts('a zero written somewhere over zeroes', {}, overZero(0));
  rejects('a one written somewhere as harmless', UNKNOWN, overZero(1));
  rejects(
    'a variable offset that may leave it',
    { errno: 22, error: /^invalid variable-offset read from stack R2/ },
    `${somewhere(8)}; r0 = *(u8 *)(r2 + 0); exit`,
  );
  rejects(
    "a callee's stack pointer in its caller's frame",
    { error: 'cannot spill pointers to stack into stack frame of the caller' },
    'r1 = r10; call f; exit; f: *(u64 *)(r1 -8) = r10; exit',
  );
  rejects(
    'a returned stack pointer',
    { error: 'cannot return stack pointer to the caller' },
    'call f; exit; f: r0 = r10; exit',
  );
});

describe('map values', () => {
  const constants = Uint8Array.from({ length: 64 }, (_, index) => 0xf0 + index);
  const maps = { data: {}, frozen: { flags: BPF_F_RDONLY_PROG, constants }, sink: { flags: BPF_F_WRONLY_PROG } };
  const at = (map, access) => `r2 = map[${map}][0]+0; r0 = 0; ${access}`;
  accepts('the last word', { maps }, at('data', 'r0 = *(u32 *)(r2 + 60); exit'));
  rejects(
    'a word across the end',
    { maps, error: 'R2 min value is outside of the allowed memory range' },
    at('data', 'r0 = *(u32 *)(r2 + 61); exit'),
  );
  accepts('a frozen value as a constant', { maps }, at('frozen', `r1 = *(u16 *)(r2 + 1); ${isKnown(0xf2f1)}`));
  accepts('the same with its sign', { maps }, at('frozen', `r1 = *(s8 *)(r2 + 1); ${isKnown(-15)}`));
  rejects(
    'a write to it',
    { maps, error: 'write into map forbidden, value_size=64 off=0 size=1' },
    at('frozen', '*(u8 *)(r2 + 0) = 1; exit'),
  );
  rejects(
    'a read of a write-only map',
    { maps, error: /^read from map forbidden/ },
    at('sink', 'r0 = *(u8 *)(r2 + 0); exit'),
  );

  const misaligned = { maps, error: 'misaligned value access off 0+0+2 size 4' };
  accepts('an unaligned word', { maps }, at('data', 'r0 = *(u32 *)(r2 + 2); exit'));
  rejects(
    'it under strict alignment',
    { ...misaligned, flags: BPF_F_STRICT_ALIGNMENT },
    at('data', 'r0 = *(u32 *)(r2 + 2); exit'),
  );
  rejects('it as an atomic', misaligned, at('data', 'lock *(u32 *)(r2 + 2) += r0; exit'));
});

describe('the packet', () => {
  const xdp = { type: 'xdp' };
  const outside = { ...xdp, error: 'R2 offset is outside of the packet' };
  const checked = (test, access, between = '') => `
    r6 = r1; r2 = *(u32 *)(r1 + 0); r3 = *(u32 *)(r1 + 4); r4 = r2; r4 += 8
    if ${test} goto out
    ${between}; ${access}
    out: r0 = 0; exit`;
  const byte = (off) => `r0 = *(u8 *)(r2 + ${off})`;

  rejects('a read with no check', outside, 'r2 = *(u32 *)(r1 + 0); r0 = *(u8 *)(r2 + 0); exit');
  for (const [test, last] of [
    ['r4 > r3', 7],
    ['r3 < r4', 7],
    ['r4 >= r3', 8],
    ['r3 <= r4', 8],
  ]) {
    accepts(`byte ${last} unless ${test}`, xdp, checked(test, byte(last)));
    rejects(`byte ${last + 1} unless ${test}`, outside, checked(test, byte(last + 1)));
  }
  rejects('a read on the wrong way', outside, checked('r4 <= r3', byte(0)));
  rejects('a signed check', outside, checked('r4 s> r3', byte(0)));
  rejects('a 32-bit check', outside, checked('w4 > w3', byte(0)));
  rejects('a check made before a variable move', outside, checked('r4 > r3', byte(0), `${byte(0)}; r0 &= 1; r2 += r0`));
  rejects(
    'a pointer kept across a resize',
    { ...xdp, error: "R7 invalid mem access 'scalar'" },
    checked('r4 > r3', 'r0 = *(u8 *)(r7 + 0)', 'r7 = r2; r1 = r6; r2 = 4; call xdp_adjust_head'),
  );
  accepts('code behind a repeated check', xdp, checked('r4 <= r3', 'r0 = r9', 'if r4 > r3 goto out'));
  rejects(
    'an atomic on it',
    { ...xdp, error: 'BPF_ATOMIC stores into R2 pkt is not allowed' },
    checked('r4 > r3', 'lock *(u32 *)(r2 + 0) += r0', 'r0 = 1'),
  );
  accepts(
    'metadata up to the packet',
    xdp,
    'r2 = *(u32 *)(r1 + 8); r3 = *(u32 *)(r1 + 0); r4 = r2; r4 += 4; r0 = 0; if r4 > r3 goto pc+1; r0 = *(u32 *)(r2 + 0); exit',
  );
  rejects(
    'a write where it is read-only',
    { type: 'lwt_in', error: 'cannot write into packet' },
    'r2 = *(u32 *)(r1 + 76); *(u8 *)(r2 + 0) = 0; exit',
  );

  accepts('a classic load', {}, 'r6 = r1; r0 = *(u16 *)skb[12]; exit');
  rejects(
    'it without the context in R6',
    { error: 'at the time of BPF_LD_ABS|IND R6 != pointer to skb' },
    'r6 = 0; r0 = *(u16 *)skb[12]; exit',
  );
  rejects('it in XDP', { ...xdp, error: /not allowed for this program type$/ }, 'r6 = r1; r0 = *(u16 *)skb[12]; exit');
});
