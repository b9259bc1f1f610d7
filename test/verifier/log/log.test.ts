import { expect, it } from 'vitest';
import { verdictOf } from '../support.js';

const linesOf = (options, source) => verdictOf(options, source).log.trimEnd().split('\n');
const TWO_WAYS = 'r0 = *(u8 *)(r1 + 0); if r0 > 9 goto far; exit; far: r0 = r4; exit';

it('builds none at level 0', () => {
  expect(verdictOf({}, TWO_WAYS).log).toBe('');
});

it('keeps only the failing path at level 1', () => {
  expect(linesOf({ logLevel: 1 }, TWO_WAYS)).toEqual([
    '0: R1=ctx() R10=fp0',
    '0: (71) r0 = *(u8 *)(r1 +0)           ; R0_w=scalar(smin=smin32=0,smax=umax=smax32=umax32=255,var_off=(0x0; 0xff)) R1=ctx()',
    '1: (25) if r0 > 0x9 goto pc+1 3: R0_w=scalar(smin=umin=smin32=umin32=10,smax=umax=smax32=umax32=255,var_off=(0x0; 0xff)) R1=ctx() R10=fp0',
    '3: (bf) r0 = r4',
    'R4 !read_ok',
    'processed 4 insns (limit 1000000) max_states_per_insn 0 total_states 0 peak_states 0 mark_read 0',
  ]);
});

it('shows every path, the stack and retracing at level 2', () => {
  const lines = linesOf({ logLevel: 2 }, 'r0 = 3; *(u32 *)(r10 -8) = r0; if r0 == 3 goto pc+0; exit');
  expect(lines.slice(0, -1)).toEqual([
    'func#0 @0',
    '0: R1=ctx() R10=fp0',
    '0: (b7) r0 = 3                        ; R0_w=3',
    '1: (63) *(u32 *)(r10 -8) = r0         ; R0_w=3 R10=fp0 fp-8=????3',
    '2: (15) if r0 == 0x3 goto pc+0',
    'mark_precise: frame0: last_idx 2 first_idx 0 subseq_idx -1 ',
    'mark_precise: frame0: regs=r0 stack= before 1: (63) *(u32 *)(r10 -8) = r0',
    'mark_precise: frame0: regs=r0 stack= before 0: (b7) r0 = 3',
    '2: R0_w=3',
    '3: (95) exit',
  ]);
});

it('shows each source line once', () => {
  const line = (insn, number, text) => ({ insn, file: 'src/demo.c', line: number, column: 1, text });
  const lines = [line(0, 4, '  int x = 1;'), line(1, 4, '  int x = 1;'), line(2, 5, '\treturn x;')];
  const shown = linesOf({ logLevel: 2, lines }, 'r0 = 0; r0 += 1; exit').filter((text) => text.startsWith(';'));
  expect(shown).toEqual(['; int x = 1; @ demo.c:4', '; return x; @ demo.c:5']);
});
