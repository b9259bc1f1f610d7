// Stores a small state with the built command, as test/fixtures/state-FORMAT.json.gz: its files by name, in base64.
// Run it once for each new format. An existing one is never made again: it stands for what users have on disk.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'drybpf-'));
const home = join(scratch, 'state');
const packet = join(scratch, 'packet');
const create = (name, shape) => `map create /sys/fs/bpf/${name} name ${name} type ${shape}`;

const COMMANDS = [
  'prog loadall test/fixtures/state.o /sys/fs/bpf/programs pinmaps /sys/fs/bpf/maps',
  'map update name peers key json {"address":"192.0.2.1","port":443} value json {"bytes":7}',
  'map update name sockets key json 3 value json {"port":80}',
  'map update name stages key json 0 value name drop',
  `prog run name count data_in ${packet}`,
  'net attach xdpgeneric name count dev eth0',
  'perf attach name renamed task_rename /sys/fs/bpf/link',
  create('routes', 'lpm_trie key 8 value 1 entries 4 flags 1'),
  'map update name routes key 8 0 0 0 10 0 0 0 value 1',
  'map update name routes key 16 0 0 0 10 1 0 0 value 2',
  'map freeze name routes',
  create('recent', 'lru_hash key 1 value 1 entries 4'),
  ...[1, 2, 3, 4].map((key) => `map update name recent key ${key} value ${key}`),
  create('fifo', 'queue value 1 entries 4'),
  ...[1, 2].map((value) => `map enqueue name fifo value ${value}`),
  create('seen', 'bloom_filter value 4 entries 16'),
  'map push name seen value json 99',
  create('outer', 'hash_of_maps key 1 value 4 entries 2 inner_map name routes'),
  'map update name outer key 1 value name routes',
];

try {
  writeFileSync(packet, new Uint8Array(64));
  const env = { DRYBPF_HOME: home, DRYBPF_KERNEL_BTF: 'none' };
  for (const line of COMMANDS)
    execFileSync(process.execPath, ['bin/drybpf.js', ...line.split(' ')], { cwd: root, env });
  const names = readdirSync(home, { recursive: true }).filter(
    (name) => statSync(join(home, name)).isFile() && !name.startsWith('state.db-'),
  );
  const files = names.map((name) => [name.replaceAll('\\', '/'), readFileSync(join(home, name), 'base64')]);
  const format = readFileSync(join(home, 'state.db')).readUInt32BE(60);
  const archive = gzipSync(JSON.stringify(Object.fromEntries(files)));
  writeFileSync(join(root, 'test', 'fixtures', `state-${format}.json.gz`), archive, { flag: 'wx' });
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
