// Most cases use a value as an index into 64 bytes, so the verdict shows what is known of it.
import { describe } from 'vitest';
import { accepts, rejects } from '../support.js';

const maps = { data: {}, table: { type: 'hash' } };
const indexedBy = (register, body) => `
  r8 = map[data][0]+0; r6 = *(u64 *)(r8 + 0); r7 = *(u64 *)(r8 + 8)
  ${body}
  r8 += ${register}; r0 = *(u8 *)(r8 + 0)
  out: r0 = 0; exit`;
const fits = (name, body, options = {}) => accepts(name, { maps, ...options }, indexedBy('r6', body));
const overruns = (name, body, error, options = {}) => rejects(name, { maps, error, ...options }, indexedBy('r6', body));

const TOO_HIGH = 'R8 max value is outside of the allowed memory range';
const UNBOUNDED = 'math between map_value pointer and register with unbounded min value is not allowed';
const OLD = { profile: { version: '6.1' } };

describe('registers', () => {
  rejects('an exit with no result', { error: 'R0 !read_ok', errno: 13 }, 'exit');
  rejects('a write to the frame pointer', { error: 'frame pointer is read only' }, 'r10 += 8; exit');
  rejects('an argument after a call', { error: 'R1 !read_ok' }, 'call get_prandom_u32; r0 = r1; exit');
});

describe('arithmetic', () => {
  fits('a masked index', 'r6 &= 63');
  overruns('a mask that is too wide', 'r6 &= 64', TOO_HIGH);
  overruns('an index that was never bounded', '', UNBOUNDED);
  fits('a wide constant whose low half has its top bit set', 'r6 = 0xffffffff ll; r6 >>= 26');
  fits('a negative immediate moved into a low half', 'w6 = -1; r6 >>= 26');
  fits('a sum of ranges', 'r6 &= 31; r7 &= 32; r6 += r7');
  fits('a product of ranges', 'r6 &= 7; r7 &= 9; r6 *= r7');
  overruns('a product of ranges on 6.1', 'r6 &= 7; r7 &= 9; r6 *= r7', UNBOUNDED, OLD);
  fits('a right shift', 'r6 >>= 58');
  overruns('a remainder, which is not followed', 'r6 %= 10', UNBOUNDED);
  overruns('a difference that may be negative', 'r6 &= 7; r6 -= 1', /^R8 min value is negative/);
  fits('a small value through a sign extension', 'r6 &= 63; r6 = (s8)r6');
  overruns('a byte through a sign extension', 'r6 &= 255; r6 = (s8)r6', /^R8 min value is negative/);
  fits('a constant chosen by a sign mask', 'r6 s>>= 63; r6 &= -100; if r6 == -100 goto out');
});

describe('jumps', () => {
  fits('an unsigned upper bound', 'if r6 > 63 goto out');
  overruns('a bound that is off by one', 'if r6 > 64 goto out', TOO_HIGH);
  overruns('a signed upper bound alone', 'if r6 s> 63 goto out', UNBOUNDED);
  fits('both signed bounds', 'if r6 s> 63 goto out; if r6 s< 0 goto out');
  overruns('a bound on the low half alone', 'if w6 > 63 goto out', UNBOUNDED);
  fits('the low half after zero extension', 'if w6 > 63 goto out; w6 = w6');
  fits('an excluded end', 'if r6 > 64 goto out; if r6 == 64 goto out');
  overruns('an excluded end on 6.1', 'if r6 > 64 goto out; if r6 == 64 goto out', TOO_HIGH, OLD);
  fits('a bit test', 'if r6 & -64 goto out');
  fits('a bound by another range', 'r7 &= 63; if r6 > r7 goto out');
  overruns('a bound by another range on 6.1', 'r7 &= 63; if r6 > r7 goto out', UNBOUNDED, OLD);
  accepts('a fault on a way that cannot be taken', { insns: 3 }, 'r0 = 2; if r0 > 1 goto out; r0 = r5; out: exit');
});

describe('linked scalars', () => {
  fits('a bound on a copy', 'r1 = r6; if r1 > 63 goto out');
  fits('a bound on a copy plus a constant', 'r6 &= 255; r1 = r6; r1 += 4; if r1 > 67 goto out');
  overruns('the same on 6.1', 'r6 &= 255; r1 = r6; r1 += 4; if r1 > 67 goto out', TOO_HIGH, OLD);
  overruns('a bound on a copy that moved twice', 'r6 &= 255; r1 = r6; r1 += 2; r1 += 2; if r1 > 67 goto out', TOO_HIGH);
  overruns('a bound on a truncated copy', 'w1 = w6; if r1 > 63 goto out', UNBOUNDED);
  fits('a bound on what was spilled', '*(u64 *)(r10 -8) = r7; if r7 > 63 goto out; r6 = *(u64 *)(r10 -8)');
  overruns('a seventh copy', 'r0 = r6; r1 = r6; r2 = r6; r3 = r6; r4 = r6; r5 = r6; if r0 > 63 goto out', UNBOUNDED);
});

describe('pointers', () => {
  const found = '*(u32 *)(r10 -4) = 0; r1 = map[table]; r2 = r10; r2 += -4; call map_lookup_elem';
  const use = 'r0 = *(u8 *)(r6 + 0); out: r0 = 0; exit';
  rejects(
    'a look-up that is not checked',
    { maps, error: "R6 invalid mem access 'map_value_or_null'" },
    `${found}; r6 = r0; ${use}`,
  );
  accepts('a look-up checked through a copy', { maps }, `${found}; r6 = r0; if r0 == 0 goto out; ${use}`);
  rejects(
    'the null way of a check',
    { maps, error: "R6 invalid mem access 'scalar'" },
    `${found}; r6 = r0; if r0 != 0 goto out; ${use}`,
  );
  rejects(
    'arithmetic before the check',
    { maps, error: /prohibited, null-check it first$/ },
    `${found}; r0 += 1; exit`,
  );
  const equal = `${found}; r6 = r0; r1 = map[data][0]+0; if r6 != r1 goto out; ${use}`;
  accepts('a look-up that equals a sure pointer', { maps }, equal);
  rejects('the same on 6.1', { maps, ...OLD, error: "R6 invalid mem access 'map_value_or_null'" }, equal);

  rejects('a sum of pointers', { error: 'R1 pointer += pointer prohibited' }, 'r1 += r10; exit');
  accepts('a difference of pointers', {}, 'r0 = r10; r0 -= r1; exit');
  rejects('a masked pointer', { error: 'R1 bitwise operator &= on pointer prohibited' }, 'r1 &= 8; exit');
  rejects('32-bit arithmetic on a pointer', { error: 'R1 32-bit pointer arithmetic prohibited' }, 'w1 += 8; exit');
  rejects(
    'a subtraction from the stack pointer',
    { error: 'R1 subtraction from stack pointer prohibited' },
    'r1 = r10; r1 -= 8; exit',
  );
  rejects(
    'a huge offset',
    { error: 'math between ctx pointer and 536870912 is not allowed' },
    'r1 += 0x20000000; exit',
  );
  rejects(
    'one load for two kinds of pointer',
    { error: 'same insn cannot be used with different pointers' },
    'r2 = *(u32 *)(r1 + 0); if r2 == 0 goto load; r1 = r10; r1 += -8; load: r0 = *(u32 *)(r1 + 0); exit',
  );
});

describe('without privileges', () => {
  const user = { maps, privileged: false };
  fits('a masked index', 'r6 &= 63', user);
  rejects(
    'a pointer stored in a map',
    { ...user, error: 'R10 leaks addr into map' },
    'r1 = map[data][0]+0; *(u64 *)(r1 + 0) = r10; exit',
  );
  rejects('half a pointer', { ...user, error: 'R10 partial copy of pointer' }, 'w0 = w10; exit');
  rejects(
    'a compared pointer',
    { ...user, error: 'R10 pointer comparison prohibited' },
    'r0 = 0; if r10 > 5 goto pc+0; exit',
  );
  overruns(
    'a pointer that leaves its value',
    'r8 += 64',
    /^R8 pointer arithmetic of map value goes out of range/,
    user,
  );
  overruns(
    'an offset of either sign',
    'r8 += 8; r6 &= 7; r6 -= 4',
    /^R6 has unknown scalar with mixed signed bounds/,
    user,
  );
  overruns(
    'offsets that differ by path',
    'r6 = 1; if r7 > 0 goto pc+1; r6 = 2',
    /^R8 tried to add from different maps, paths or scalars/,
    user,
  );

  const mispredicted = 'r0 = 0; if r0 == 0 goto out; r0 = *(u8 *)(r0 + 0); out: exit';
  accepts('a dead load, with privileges', {}, mispredicted);
  rejects('a load that only speculation reaches', { ...user, error: "R0 invalid mem access 'scalar'" }, mispredicted);
});
