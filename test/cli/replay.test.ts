// `prog run ... pcap_in FILE pcap_out FILE`.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { pcap, pcapng, readCapture } from '../support/captures.js';
import { stepper, STEPPING } from '../support/stepping.js';
import { BIN, lacks, projectPath } from '../support/tools.js';

const SECOND = 10n ** 9n;
const FIREWALL = projectPath('examples/firewall/firewall.o');
const SYN = readFileSync(projectPath('examples/firewall/tcp-syn.bin'));

/** `stamp` returns the first byte. */
const frame = (first, length = 20) => Buffer.alloc(length, 0xee).fill(first, 0, 1);

async function replayed(program, packets, ...words) {
  const { json, file, path } = stepper();
  const files = ['pcap_in', file('in', pcapng(packets)), 'pcap_out', path('out')];
  const result = await json('prog run object', STEPPING, 'program', program, ...files, ...words);
  return { result, out: readCapture(readFileSync(path('out'))) };
}

it('counts return values by name, and tells of packets that ran in part or not at all', async () => {
  const { ok, file } = stepper();
  const packets = [
    { data: frame(2) },
    { data: frame(2, 9) },
    { data: frame(1), missing: 7 },
    { data: frame(2) },
    { data: frame(9) },
  ];
  const printed = await ok('prog run object', STEPPING, 'program', 'stamp', 'pcap_in', file('in', pcap(packets)));
  expect(printed.replace(/\d+ns/, 'T').split('\n')).toEqual([
    'Packets: 5, duration (average): T',
    '  XDP_DROP  1',
    '  XDP_PASS  2',
    '  9         1',
    'Captured only in part, and run on that part: 1',
    expect.stringMatching(/^Skipped: 1, the first being packet 2: .*the packet has 9 bytes/),
    '',
  ]);
});

it('drives the clock, never backwards, and writes what goes on without its metadata', async () => {
  const times = [100n * SECOND, 100n * SECOND + 1n, 103n * SECOND + 5n, 99n * SECOND];
  const { result, out } = await replayed(
    'stamp',
    [2, 1, 3, 4].map((first, index) => ({ data: frame(first), time: times[index], missing: 3 })),
  );
  expect(result).toMatchObject({ packets: 4, written: 3, truncated: 4, skipped: 0 });
  expect(out.map(({ data, time, missing }) => [data.readBigUInt64LE(), data.length, time, missing])).toEqual([
    [SECOND, 20, times[0], 3],
    [4n * SECOND + 5n, 20, times[2], 3],
    [4n * SECOND + 5n, 20, times[3], 3],
  ]);
});

it("starts at the world's time", async () => {
  const world = stepper().file('world.json', '{"time_ns": 500, "advance_ns": 9000}');
  const { out } = await replayed(
    'stamp',
    [7n, 9n].map((time) => ({ data: frame(2), time })),
    'world',
    world,
  );
  expect(out.map(({ data }) => data.readBigUInt64LE())).toEqual([500n, 502n]);
});

it("knows tc's verdicts, and that a socket filter's is a length", async () => {
  const packets = [60, 61, 63].map((length) => ({ data: frame(0, length) }));
  const tc = await replayed('by_length', packets);
  expect(tc.result.returns.map(({ name }) => name)).toEqual(['TC_ACT_OK', 'TC_ACT_SHOT', 'TC_ACT_UNSPEC']);
  expect(tc.out.map(({ data }) => data.length)).toEqual([60, 61]);
  expect((await replayed('snap', packets)).out.map(({ data }) => data)).toEqual([frame(0, 34), frame(0, 34)]);
});

it('sums up the return values past the first 256', async () => {
  const { result } = await replayed(
    'by_length',
    Array.from({ length: 300 }, (_, index) => ({ data: frame(0, 20 + index) })),
  );
  expect([result.returns.length, result.other_returns]).toEqual([256, 44]);
});

it('keeps the maps and the clock of a loaded program, over many sessions', async () => {
  const { ok, file } = stepper();
  await ok('prog loadall', STEPPING, '/sys/fs/bpf/all');
  const packets = Array.from({ length: 20_000 }, (_, index) => ({ data: frame(2), time: BigInt(index) }));
  await ok('prog run name walk pcap_in', file('in', pcap(packets)));
  await ok('prog run name stamp data_in', file('one', frame(2)));
  expect(await ok('map dump name stepping.bss')).toMatch(/"total": 106400000\b.*"now": 1000019999\b/s);
});

it('leaves the old output and the maps as they were when the capture is cut short', async () => {
  const { ok, drybpf, file, folder, path } = stepper();
  await ok('prog loadall', STEPPING, '/sys/fs/bpf/all');
  const cut = file('in', pcap([{ data: frame(2) }, { data: frame(2) }]).subarray(0, -1));
  const { status, stderr } = await drybpf('prog run name walk pcap_in', cut, 'pcap_out', file('out', 'old'));
  expect([status, stderr]).toEqual([255, expect.stringContaining(`failed to replay ${cut}: the capture is cut short`)]);
  expect([readFileSync(path('out'), 'utf8'), readdirSync(folder).sort()]).toEqual(['old', ['in', 'out', 'state']]);
  expect(await ok('map dump name stepping.bss')).toContain('"total": 0');
});

it.each([true, false])('shows progress only on a terminal: %s', async (terminal) => {
  const { drybpf, file } = stepper({ terminal });
  const { stderr } = await drybpf(
    'prog run object',
    FIREWALL,
    'pcap_in',
    file('in', pcap(Array(2048).fill({ data: SYN }))),
  );
  expect(stderr.split('\r\x1b[K').filter((_, index, all) => index < 2 || index === all.length - 1)).toEqual(
    terminal ? ['', '1024 packets (50%)', ''] : [''],
  );
});

it.each([
  ['pcap_in', pcap([{ data: SYN }], { linkType: 105 }), [], 'link type 105 is not supported'],
  ['pcap_in', pcap([{ data: frame(0, 3) }]), [], 'packet 1: Invalid argument'],
  ['pcap_in', SYN, [], 'the bytes of one packet go to data_in'],
  ['pcap_in', pcap([]), ['repeat', 2], "'repeat' is for one packet"],
  ['data_in', SYN, ['pcap_out', 'x'], 'pcap_out needs pcap_in'],
  ['data_in', pcap([]), [], 'it is a pcap capture'],
  ['data_in', SYN.toString('hex'), [], 'it is hex text'],
])('refuses wrong input %#', async (keyword, contents, words, message) => {
  const { drybpf, file } = stepper();
  const result = await drybpf('prog run object', FIREWALL, keyword, file('in', contents), ...words);
  expect(result).toMatchObject({ status: 255, stderr: expect.stringContaining(message) });
});

it.skipIf(lacks('tcpdump'))('stands in a pipe, and tcpdump reads what comes out', () => {
  const input = pcapng([{ data: SYN.subarray(14), time: 5n * SECOND + 123n }], { little: false, linkType: 101 });
  const words = [BIN, 'prog', 'run', 'object', FIREWALL, 'pcap_in', '-', 'pcap_out', '-'];
  const { stdout, stderr } = spawnSync(process.execPath, words, { input, env: stepper().environment });
  expect(String(stderr)).toContain('XDP_PASS  1');
  const read = execFileSync('tcpdump', ['-n', '-tt', '--nano', '-r', '-'], { input: stdout, stdio: 'pipe' });
  expect(String(read)).toMatch(/^5\.000000123 IP 192\.0\.2\.7\.49152 > 198\.51\.100\.1\.80: Flags \[S\]/);
});
