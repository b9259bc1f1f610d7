// Files under the names, and in the encodings, that people give them.
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, shell } from '../support/cli.js';
import { projectPath } from '../support/tools.js';

const FIREWALL = projectPath('examples/firewall/firewall.o');

test('every path may hold spaces and any script', async () => {
  const folder = join(scratchFolder(), '目录 ü');
  const [object, pin, capture, coverage] = ['стена 1.o', '針 a', 'é x.pcap', 'cö v.info'].map((name) =>
    join(folder, name),
  );
  mkdirSync(folder);
  copyFileSync(FIREWALL, object);
  const { ok, json } = shell({ DRYBPF_HOME: join(folder, 'état d') });

  expect(await json('prog verify', object)).toMatchObject([{ file: object, verdict: 'accepted' }]);
  await ok('prog load', object, pin);
  expect((await json('--bpffs prog show pinned', pin)).pinned).toEqual([expect.stringMatching(/目录 ü.針 a$/)]);
  const traffic = projectPath('examples/firewall/traffic.pcap');
  await ok('prog run pinned', pin, 'pcap_in', traffic, 'pcap_out', capture, 'coverage', coverage);
  expect((await json('prog run pinned', pin, 'pcap_in', capture)).packets).toBe(3);
  expect(readFileSync(coverage, 'utf8')).toContain('FNDA:3,filter');
  expect(existsSync(join(folder, 'état d', 'state.db'))).toBe(true);
});

test.each(['utf8', 'utf16le'])(
  'a baseline may be %s with a byte-order mark, CRLF and blank lines',
  async (encoding) => {
    const { ok, json, path } = shell();
    const text = `\ufeff\r\n${(await ok('-p prog verify', FIREWALL)).replaceAll('\n', '  \r\n\r\n')}`;
    writeFileSync(path('before.json'), text, encoding);
    const [row] = await json('prog verify', FIREWALL, 'baseline', path('before.json'));
    expect(row.baseline).toEqual({ verdict: 'accepted', insns: row.insns, total_states: row.total_states });
  },
);

test('a run whose output cannot be written changes no map', async () => {
  const { drybpf, ok, path } = shell();
  const run = ['data_in', projectPath('examples/firewall/tcp-syn.bin'), 'data_out', path('missing', 'out')];
  await ok('prog load', FIREWALL, path('pin'));
  await ok('map update name blocked key json {"bits":0} value json 1');
  expect((await drybpf('prog run name filter', ...run)).stderr).toContain('No such file or directory');
  expect(await ok('map dump name firewall.bss')).toContain('"dropped": 0');
  await ok('prog run name filter', ...run.slice(0, 2));
  expect(await ok('map dump name firewall.bss')).toContain('"dropped": 1');
});
