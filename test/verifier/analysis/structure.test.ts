import { describe } from 'vitest';
import { accepts, rejects } from '../support.js';

describe('control flow', () => {
  accepts('the shortest program', { insns: 2, states: 0 }, 'r0 = 0; exit');
  rejects('code that nothing reaches', { error: 'unreachable insn 2', errno: 22 }, 'r0 = 0; exit; r0 = 1; exit');
  rejects('a jump past the end', { error: 'jump out of range from insn 1 to 9' }, 'r0 = 0; goto pc+7; exit');
  rejects('running off the end', { error: 'last insn is not an exit or jmp' }, 'r0 = 0; r0 += 1');
  rejects(
    'a jump into a 64-bit load',
    { error: 'jump into the middle of ldimm64 insn 1' },
    'if r1 == 0 goto pc+1; r0 = 3 ll; exit',
  );
  rejects(
    'a jump into another function',
    { error: 'jump out of range from insn 1 to 3' },
    'call f; if r0 > 0 goto f; exit; f: r0 = 0; exit',
  );
  rejects('a call to nowhere', { error: 'call to invalid destination' }, '.insn 0x85, 0, 1, 0, 40; exit');

  const loop = 'r0 = 0; again: r0 += 1; if r0 < 5 goto again; exit';
  accepts('a bounded loop', { insns: 12 }, loop);
  rejects('a loop without privileges', { privileged: false, error: 'back-edge from insn 2 to 1' }, loop);
  rejects(
    'a subprogram without privileges',
    { privileged: false, errno: 1, error: /^loading\/calling other bpf/ },
    'call f; exit; f: r0 = 0; exit',
  );
});

describe('encoding', () => {
  rejects('an opcode that does not exist', { error: 'unknown opcode ff' }, '.insn 0xff, 0, 0, 0, 0; exit');
  rejects('register 11', { error: 'R11 is invalid' }, '.insn 0xb7, 11, 0, 0, 0; exit');
  rejects('a move with two sources', { error: 'BPF_MOV uses reserved fields' }, '.insn 0xb7, 0, 1, 0, 0; exit');
  rejects('an exit with an operand', { error: 'BPF_EXIT uses reserved fields' }, 'r0 = 0; .insn 0x95, 0, 0, 0, 1');
  rejects('half a 64-bit load', { error: 'invalid bpf_ld_imm64 insn' }, '.insn 0x18, 0, 0, 0, 0; exit');
  rejects(
    'an unknown atomic',
    { error: 'BPF_ATOMIC uses invalid atomic opcode 20' },
    '.insn 0xdb, 10, 1, -8, 0x20; exit',
  );
  accepts('reserved fields in dead code', {}, 'r0 = 0; if r0 == 0 goto out; .insn 0xb7, 0, 1, 0, 0; out: exit');
  rejects('a division by the constant zero', { error: 'div by zero' }, 'r0 = 1; r0 /= 0; exit');
  rejects('a shift by the whole width', { error: 'invalid shift 32' }, 'r0 = 1; w0 <<= 32; exit');
});

describe('addresses', () => {
  const maps = { one: {}, table: { type: 'hash' }, two: { maxEntries: 2 } };
  const load = (address) => `r1 = ${address}; r0 = *(u8 *)(r1 + 0); exit`;
  accepts("the last byte of an array's only value", { maps }, load('map[one][0]+63'));
  rejects(
    'a byte past it',
    { maps, error: 'invalid access to map value pointer, value_size=64 off=64' },
    load('map[one][0]+64'),
  );
  rejects(
    'the value of a hash',
    { maps, error: 'no direct value access support for this map type' },
    load('map[table][0]+0'),
  );
  rejects(
    'the value of a longer array',
    { maps, errno: 524, error: /^invalid access to map value pointer/ },
    load('map[two][0]+0'),
  );

  const names = Array.from({ length: 65 }, (_, index) => `m${index}`);
  const many = Object.fromEntries(names.map((name) => [name, {}]));
  const using = (count) =>
    `${names
      .slice(0, count)
      .map((name) => `r1 = map[${name}]`)
      .join(';')}; r0 = 0; exit`;
  accepts('64 maps', { maps: many }, using(64));
  rejects('65 maps', { maps: many, errno: 7, error: /has reached the limit of 64$/ }, using(65));
});

describe('chains of calls', () => {
  const nested = (outer, inner) =>
    `*(u8 *)(r10 -${outer}) = 0; call f; exit; f: *(u8 *)(r10 -${inner}) = 0; r0 = 0; exit`;
  accepts('two frames that fill the stack', {}, nested(496, 16));
  rejects(
    'frames that overflow it once rounded',
    { error: 'combined stack size of 2 calls is 528. Too large' },
    nested(488, 24),
  );

  const chain = (depth) =>
    `${Array.from({ length: depth - 1 }, (_, n) => `call f${n}; exit; f${n}: `).join('')}r0 = 0; exit`;
  accepts('eight frames', {}, chain(8));
  rejects('nine frames', { errno: 7, error: 'the call stack of 9 frames is too deep' }, chain(9));

  const options = { maps: { jumps: { type: 'prog_array', valueSize: 4 } }, subprograms: { f: 'static' } };
  const tailCall = (depth) =>
    `*(u8 *)(r10 -${depth}) = 0; call f; exit; f: r2 = map[jumps]; r3 = 0; call tail_call; r0 = 0; exit`;
  accepts('a tail call above 240 bytes', options, tailCall(240));
  rejects(
    'a tail call above 256 bytes',
    { ...options, error: /^tail_calls are not allowed when call stack/ },
    tailCall(256),
  );
});

describe('registers saved around a call', () => {
  const around = (helper, extra = '') => `
    call outer; exit
    outer: *(u8 *)(r10 -496) = 0; call f; exit
    f: r1 = 1; *(u64 *)(r10 -16) = r1; r2 = 0
    *(u64 *)(r10 -24) = r1; call ${helper}; r1 = *(u64 *)(r10 -24)
    ${extra}; exit`;
  const error = 'combined stack size of 3 calls is 528. Too large';
  accepts('slots that vanish with an inlined call', { type: 'xdp' }, around('get_smp_processor_id'));
  rejects('the same slots around a real call', { type: 'xdp', error }, around('get_prandom_u32'));
  rejects(
    'the same slots if other code reads them',
    { type: 'xdp', error },
    around('get_smp_processor_id', 'r2 = *(u8 *)(r10 -24)'),
  );
});
