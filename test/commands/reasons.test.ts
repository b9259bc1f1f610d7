// Explanations, hotspots and differences between kernels, from the command line.
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { drybpf, shell } from '../support/cli.js';

const example = (name: string) => fileURLToPath(new URL(`../../examples/firewall/${name}.o`, import.meta.url));
const rowsOf = async (...words: string[]) => JSON.parse((await drybpf('-j', ...words)).stdout);

test('a rejected row has an explanation', async () => {
  const [{ explanation }] = await rowsOf('prog', 'verify', example('unchecked'));
  expect(explanation).toMatchObject({
    kind: 'packet-out-of-range',
    location: { line: 9, text: expect.stringMatching(/^\treturn/) },
    notes: [{ message: 'the pointer is loaded from `xdp_md.data`', location: { line: 7 } }],
  });
});

test('prog load explains between the log and the error', async () => {
  const { drybpf, path } = shell();
  const { stderr } = await drybpf('prog load', example('unchecked'), path('pin'));
  expect(stderr).toMatch(/END PROG LOAD LOG --\n\.\/unchecked\.bpf\.c:9:9: error: [^]*\nhelp: [^]*\nError: /);
});

test('hotspots finds the loop', async () => {
  const [{ hotspots, insns }] = await rowsOf('prog', 'verify', example('costly'), 'hotspots', 'set', 'rounds=50');
  expect(hotspots.loops).toMatchObject([{ kind: 'loop', rounds: 50, location: { line: 11 } }]);
  expect(hotspots.lines.reduce((sum, line) => sum + line.insns, 0)).toBe(insns);
});

test('only the kernel that rejects says how the two differ', async () => {
  const [older, newer] = await rowsOf('--kernel', '6.1,6.12', 'prog', 'verify', example('per_cpu'));
  expect(older.difference).toMatch(/^In Linux 6\.12 but not in 6\.1: .*CPU/);
  expect(newer).not.toHaveProperty('difference');
});
