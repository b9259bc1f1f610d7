// What is fuzzed. A round damages one of our fixtures and hands it to the commands that read such a file.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lazy } from '../../src/base/lazy.js';
import { kernelBtf } from '../verifier/typed/world.js';
import { PACKET } from '../vm/support.js';
import { PCAP, PCAPNG } from './captures.js';
import { damageBytes, damageContents, damageJson, damageObject, damageText } from './damage.js';
import { fuzzHelpers } from './helpers.js';
import { fuzzProgram } from './programs.js';
import type { Random } from './random.js';
import { damageShape } from './shapes.js';
import type { Trial } from './trial.js';

/** From the project's root, where npm runs scripts: the long run is bundled, and so cannot go by this file's place. */
const fixture = (name: string) => join('test', 'fixtures', name);
const read = (name: string) => Uint8Array.from(readFileSync(fixture(name)));

/** Not `endless.o`: it uses up the verifier's million instructions by design, and a log of that takes too long. */
const objects = lazy(() =>
  readdirSync(fixture('.'))
    .filter((name) => name.endsWith('.o') && name !== 'endless.o')
    .sort(),
);
const TYPED = ['state.o', 'names.o', 'skeleton.o', 'relocatable.o', 'loading.o', 'externs.o', 'running.o'];
const LINKED = ['link-main.o', 'link-lib.o', 'link-arena-owner.o', 'link-arena-user.o', 'skeleton.o'];

const BATCH = `
# Every kind of word that a batch may hold.
map create /sys/fs/bpf/table type hash key 4 value 8 entries 4 name table
map update name table key 1 0 0 0 value hex 01 02 03 04 05 06 07 08 any
map dump \\
  name table
prog loadall ${fixture('state.o').replaceAll('\\', '/')} "/sys/fs/bpf/with space" pinmaps /sys/fs/bpf/maps
map update name peers key json '{"address":[10,0,0,1],"port":80}' value json '{"bytes":1,"skew":-1}'
net attach xdp name count dev lo
prog dump xlated name drop linum
`;

const KCONFIG = `# Linux/x86 6.12.0 Kernel Configuration
CONFIG_BPF_SYSCALL=y
CONFIG_NET=y
CONFIG_HZ=250
CONFIG_DEFAULT_HOSTNAME="(none)"
# CONFIG_BPF_LSM is not set
`;

const SURROUNDINGS = { time_ns: '1000', advance_ns: 5, random_seed: 1, cpu: 1 };

/** By the program of `curious.o` that looks at it. */
const WORLDS = {
  traced: {
    ...SURROUNDINGS,
    task: { pid: 7, comm: 'shell', real_parent: { $id: 'self', pid: 1, real_parent: { $id: 'self' } } },
    ctx: { args: [{ $string: '/etc/hosts' }, { $type: 'task_struct', pid: 2 }, { $bytes: '00ff' }] },
    stack: { kernel: ['vfs_read', 16], user: [4096] },
    returns: { bpf_get_prandom_u32: 4 },
  },
  routed: {
    ...SURROUNDINGS,
    ctx: { mark: 1, cb: [1, 2] },
    sockets: [{ id: 1, local_ip: '10.0.0.2', local_port: 80, tcp: { snd_cwnd: 10 } }],
    routes: [{ destination: '0.0.0.0/0', ifindex: 1, gateway: '10.0.0.9', dmac: '02:00:00:00:00:09', mtu: 1500 }],
  },
};

const freshState = (trial: Trial) => rmSync(trial.path('state'), { recursive: true, force: true });
const jsonOrNot = (random: Random) => random.pick(['-j', '']);

async function useObject(random: Random, trial: Trial, bytes: Uint8Array) {
  const file = trial.write('input.o', bytes);
  const json = jsonOrNot(random);
  await trial.run`${json} prog verify ${file} log_level ${random.below(3)} ${random.pick(['hotspots', ''])}`;
  await random.pick([
    () => trial.run`${json} btf dump file ${file}`,
    () => trial.run`btf dump file ${file} format c`,
    () => trial.run`${json} btf decl file ${file} type_id ${1 + random.below(40)}`,
    () => trial.run`gen ${random.pick(['skeleton', 'subskeleton'])} ${file}`,
    () => trial.run`gen skeleton ${file} format ts`,
    () => trial.run`gen object ${trial.path('output.o')} ${file}`,
    () => trial.run`gen min_core_btf ${fixture('relocatable.o')} ${trial.path('output')} ${file}`,
    () => trial.run`${json} --kernel 6.1 --kernel-btf ${fixture('typed-hooks-kernel.o')} prog verify ${file}`,
    () => loadAndUse(random, trial, file),
    () => loadAndUse(random, trial, file),
  ])();
}

const objectWith =
  (sections: RegExp, headers = false) =>
  (random: Random, trial: Trial) =>
    useObject(random, trial, damageObject(random, read(random.pick(objects())), sections, headers));

async function loadAndUse(random: Random, trial: Trial, file: string) {
  freshState(trial);
  const attach = random.pick(['autoattach', '']);
  const { status } = await trial.run`prog loadall ${file} /sys/fs/bpf/programs pinmaps /sys/fs/bpf/maps ${attach}`;
  if (status === 0) await useState(random, trial);
}

async function useState(random: Random, trial: Trial) {
  const json = jsonOrNot(random);
  const someId = async (kind: string) => {
    const { status, stdout } = await trial.run`-j ${kind} show`;
    return (status === 0 && random.pick([...JSON.parse(stdout), undefined])?.id) || 1;
  };
  const [program, map] = [await someId('prog'), await someId('map')];
  await trial.run`${json} ${random.pick(['prog', 'map', 'btf', 'link', 'net', 'perf'])} show`;
  await trial.run`${json} map dump id ${map}`;
  await trial.run`prog dump xlated id ${program} ${random.pick(['linum', 'visual'])}`;
  await random.pick([
    () => trial.run`map dump id ${map} recursive format c strings`,
    () => trial.run`${json} prog dump jited id ${program}`,
    () => trial.run`${json} btf dump prog id ${program}`,
    async () => {
      await trial.run`net attach ${random.pick(['xdp', 'tcx_ingress'])} id ${program} dev eth0`;
      await trial.run`${json} net send dev eth0 data_in ${trial.write('packet', PACKET)}`;
    },
  ])();
  rmSync(trial.path('output.info'), { force: true });
  const measured = random.oneIn(2) ? ['coverage', trial.path('output.info')] : [];
  await trial.run`${json} prog run id ${program} data_in ${trial.write('packet', PACKET)} ${measured[0]} ${measured[1]}`;
}

async function store(random: Random, trial: Trial) {
  const [home, intact] = [trial.path('state'), trial.path('intact')];
  freshState(trial);
  if (!existsSync(intact)) {
    await trial.run`prog loadall ${fixture('state.o')} /sys/fs/bpf/programs pinmaps /sys/fs/bpf/maps`;
    await trial.run`prog run name count data_in ${trial.write('packet', PACKET)}`;
    await trial.run`map update name peers key 1 2 3 4 5 6 0 0 value json {"bytes":1}`;
    await trial.run`net attach xdp name count dev lo`;
    cpSync(home, intact, { recursive: true });
    freshState(trial);
  }
  cpSync(intact, home, { recursive: true });
  const files = readdirSync(home).map((name) => join(home, name));
  const database = files.sort((a, b) => statSync(b).size - statSync(a).size)[0];
  writeFileSync(database, damageContents(random, readFileSync(database)));
  await useState(random, trial);
  await trial.run`map event_pipe name ring once`;
}

export const TARGETS: Record<string, (random: Random, trial: Trial) => unknown> = {
  elf: objectWith(/^\.(rel|symtab|strtab)/, true),
  btf: objectWith(/^\.BTF$/),
  'btf-ext': objectWith(/^\.BTF\.ext$/),
  code: objectWith(/^[^.]|^\.(text|rodata|data|struct_ops)/),
  shapes: (random, trial) => useObject(random, trial, damageShape(random, read(random.pick(TYPED)))),
  store,
  programs: fuzzProgram,
  helpers: fuzzHelpers,

  async linker(random, trial) {
    const damaged = trial.write('input.o', damageObject(random, read(random.pick(LINKED)), /^\./, true));
    const inputs = [damaged, fixture(random.pick(LINKED))];
    const [first, second] = random.oneIn(2) ? inputs : inputs.reverse();
    const { status } = await trial.run`gen object ${trial.path('output.o')} ${first} ${second}`;
    if (status === 0) await trial.run`prog verify ${trial.path('output.o')}`;
  },

  async 'kernel-types'(random, trial) {
    const damaged = random.pick([
      () => damageObject(random, read('typed-hooks-kernel.o'), /^\.BTF$/),
      () => damageShape(random, read(random.pick(['typed-hooks-kernel.o', 'relocatable.o']))),
      () => damageBytes(random, kernelBtf.bytes),
      () => damageBytes(random, gzipSync(kernelBtf.bytes)),
      () => damageBytes(random, read('loading.tar.xz')),
    ])();
    const types = trial.write('input.btf', damaged);
    const object = fixture(random.pick(['typed-hooks.o', 'typed-hooks-iter.o', 'typed-hooks-ops.o', 'relocatable.o']));
    await trial.run`${jsonOrNot(random)} --kernel-btf ${types} prog verify ${object}`;
    await trial.run`btf print file ${types} type_id ${1 + random.below(40)} data_in ${trial.write('packet', PACKET)}`;
  },

  async batch(random, trial) {
    freshState(trial);
    // Paths stay whole: a damaged one could name a place outside the trial's folder.
    const lines = BATCH.split('\n');
    const at = random.pick([...lines.keys()].filter((index) => !lines[index].includes('/')));
    const parts = lines.map((line, index) =>
      index === at ? damageText(random, `${line}\n`) : Buffer.from(`${line}\n`),
    );
    await trial.run`${jsonOrNot(random)} batch file ${trial.write('input.batch', Buffer.concat(parts))}`;
  },

  async capture(random, trial) {
    const file = trial.write('input.pcap', damageBytes(random, random.pick([PCAP, PCAPNG])));
    await trial.run`${jsonOrNot(random)} prog run object ${fixture('state.o')} program drop pcap_in ${file} pcap_out ${trial.path('output')}`;
  },

  async coverage(random, trial) {
    const [file, packet] = [trial.path('input.info'), trial.write('packet', PACKET)];
    const measure = () =>
      trial.run`${jsonOrNot(random)} prog run object ${fixture('state.o')} program count data_in ${packet} coverage ${file}`;
    rmSync(file, { force: true });
    await measure();
    writeFileSync(file, damageText(random, readFileSync(file, 'utf8')));
    await measure();
  },

  async world(random, trial) {
    const program = random.pick(Object.keys(WORLDS));
    const file = trial.write('input.json', damageJson(random, WORLDS[program]));
    const data = program === 'routed' ? ['data_in', trial.write('packet', PACKET)] : [];
    await trial.run`${jsonOrNot(random)} prog run object ${fixture('curious.o')} program ${program} world ${file} ${data[0]} ${data[1]}`;
  },

  async kconfig(random, trial) {
    await trial.run`--kconfig ${trial.write('input.config', damageText(random, KCONFIG))} prog verify ${fixture('externs.o')} program configured`;
  },

  async baseline(random, trial) {
    const { stdout } = await trial.run`-j prog verify ${fixture('state.o')}`;
    const file = trial.write(
      'input.json',
      damageJson(
        random,
        JSON.parse(stdout).map((row) => ({ ...row, duration_us: 1 })),
      ),
    );
    await trial.run`${jsonOrNot(random)} prog verify ${fixture('state.o')} baseline ${file}`;
  },
};
