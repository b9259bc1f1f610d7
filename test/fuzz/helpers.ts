// Generates programs that call helpers with arguments of the right kinds and awkward values, and runs those accepted.
import { DrybpfError } from '../../src/base/errors.js';
import { GRANTS } from '../../src/spec/helpers/grants.js';
import { HELPERS } from '../../src/spec/helpers/table.js';
import { verdictOf } from '../verifier/support.js';
import { load, PACKET } from '../vm/support.js';
import type { Random } from './random.js';
import { FAULT, type Trial } from './trial.js';

const MEMORY_SIZE = 512;
const NUMBERS = [
  ...[0, 0, 0, 0, 0, 1, 1, 2, 4, 8, 14, 20, 40, 64, 0x81, 0xdd86, 4095, 16000, 0xffff, 0x10000],
  ...[-1, -14, -20, -50, -216, 0x7fffffff, 0x80000000, 0xffffffff, '0x100000000', '0x7fffffffffffffff'],
];
const SIZES = [1, 2, 4, 8, 12, 16, 20, 24, 28, 36, 44, 64, MEMORY_SIZE];
const BYTES = [0, 0, 0, 1, 2, 4, 10, 0x25, 0x45, 0x4f, 0x60, 0x64, 0x73, 0xfe, 0xff];

/** A `bare` one is run with no packet. */
const PROGRAMS = [
  ...['xdp', 'sched_cls', 'sched_cls', 'lwt_in', 'lwt_xmit', 'cgroup_skb', 'sk_skb', 'sk_msg'].map((type) => ({
    type,
  })),
  { type: 'sock_ops', bare: true },
  { type: 'kprobe', bare: true },
  { type: 'perf_event', bare: true },
  { type: 'cgroup_sysctl', expectedAttachType: 'cgroup_sysctl', bare: true },
  { type: 'cgroup_sock_addr', expectedAttachType: 'cgroup_inet4_connect', bare: true },
];

const MAPS = {
  memory: { valueSize: MEMORY_SIZE },
  hash: { type: 'hash', maxEntries: 2 },
  recent: { type: 'lru_percpu_hash', maxEntries: 2 },
  trie: { type: 'lpm_trie', keySize: 8, flags: 1 },
  queue: { type: 'queue', keySize: 0 },
  ring: { type: 'ringbuf', keySize: 0, valueSize: 0, maxEntries: 4096 },
  events: { type: 'perf_event_array', valueSize: 4 },
  stacks: { type: 'stack_trace' },
  devices: { type: 'devmap', valueSize: 4 },
  sockets: { type: 'sockmap', valueSize: 4 },
  programs: { type: 'prog_array', valueSize: 4 },
};

const WORLD = {
  sockets: [{ local_port: 80 }],
  routes: [{ destination: '0.0.0.0/0', ifindex: 1 }],
  stack: { kernel: [16, 32], user: [4096] },
  sysctl: { name: 'net.core.x', value: '1', new_value: '2' },
};

const memory = () => 'map[memory][0]+0';
const number = (random: Random) => `${random.pick(NUMBERS)} ll`;
const ARGUMENTS = {
  ctx: () => 'r6',
  anything: number,
  scalar: number,
  memory,
  'map-key': memory,
  'map-value': memory,
  size: (random: Random) => random.pick(SIZES),
  map: (random: Random) => `map[${random.pick(Object.keys(MAPS).slice(1))}]`,
};

const programOf = (calls: string[]) => ['r6 = r1', ...calls, 'r0 = 0; exit'].join('\n');

export function fuzzHelpers(random: Random, trial: Trial) {
  const { bare, ...role } = random.pick(PROGRAMS);
  const options = { ...role, maps: MAPS };
  // Later grants are those that most types share; the first are the type's own.
  const offered = random.pick([GRANTS[role.type].slice(0, 2), GRANTS[role.type]]).flatMap(({ helpers }) => helpers);
  const usable = HELPERS.filter(
    ({ name, args }) => offered.includes(name) && args.every(({ kind }) => kind in ARGUMENTS),
  );
  if (usable.length === 0) return;
  const call = ({ name, args }) =>
    [...args.map(({ kind }, at) => `r${at + 1} = ${ARGUMENTS[kind](random)}`), `call ${name}`].join('; ');
  const calls = random.some(24, () => call(random.pick(usable)));
  const accepted = [];
  for (const next of calls) if (verdictOf(options, programOf([...accepted, next])).accepted) accepted.push(next);
  trial.outcomes.refused += calls.length - accepted.length;

  const source = programOf(accepted);
  trial.write('program.s', source);
  const { maps, run } = load(options, source);
  maps.memory.update(
    new Uint8Array(4),
    Uint8Array.from({ length: MEMORY_SIZE }, () => random.pick(BYTES)),
    0,
  );
  const data = bare ? undefined : Buffer.concat([PACKET], random.pick([34, 64, 64, 3500, 9000]));
  try {
    run({ data, repeat: random.pick([1, 1, 40]) }, { world: WORLD });
    trial.outcomes.worked++;
  } catch (error) {
    if (!(error instanceof DrybpfError) || FAULT.test(error.message)) {
      throw new Error(`an accepted ${role.type} program faulted: ${error.cause?.stack ?? error.stack}`, {
        cause: error,
      });
    }
  }
}
