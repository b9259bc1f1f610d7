// Checks the form of a world. What depends on a program's types is checked when it is laid out.
import { closest } from 'fastest-levenshtein';
import ipaddr from 'ipaddr.js';
import * as v from 'valibot';
import { DrybpfError } from '../../base/errors.js';
import { alternatives } from '../../base/text.js';
import { parseAddress } from '../../btf/values/address.js';
import { shownValue, unknownName } from '../../btf/values/encode.js';
import { HELPERS } from '../../spec/helpers/table.js';
import { kfuncNames } from '../../spec/kfuncs/table.js';
import { isFields, isIntegerText, ROUTE_TYPES, SOCKET_STATES, type Fields, type Mock, type World } from './world.js';

const MAX_STACK_DEPTH = 127;
const MAX_COMM_BYTES = 15;
const MAX_LIST_LENGTH = 1024;

const expected =
  (what: string) =>
  ({ input }: { input: unknown }): string =>
    `expected ${what}, got ${shownValue(input)}`;

const fields = v.custom<Fields>(isFields, expected('an object'));
const text = v.string(expected('text'));
const choice = <const Names extends readonly string[]>(names: Names) =>
  v.picklist(names, expected(alternatives(names)));

const list = <Item extends v.GenericSchema>(item: Item, most = MAX_LIST_LENGTH) =>
  v.pipe(v.array(item, expected('an array')), v.maxLength(most, `the limit is ${most} elements`));

function record<Entries extends v.ObjectEntries>(entries: Entries) {
  const message = ({ input, expected: wanted }: v.StrictObjectIssue): string =>
    wanted === 'never'
      ? `there is no such field; did you mean "${closest(String(input).slice(0, 200), Object.keys(entries))}"?`
      : 'this field is required';
  return v.pipe(v.unknown(), fields, v.strictObject(entries, message));
}

const upTo = (most: number) =>
  v.optional(
    v.pipe(
      v.custom<number | bigint | string>(
        (value) => isUnsigned64(value) && Number(value) <= most,
        expected(`an integer from 0 to ${most}`),
      ),
      v.transform(Number),
    ),
  );

function exactInteger(value: unknown): bigint | undefined {
  const isExact =
    typeof value === 'string' ? isIntegerText(value) : typeof value === 'bigint' || Number.isSafeInteger(value);
  return isExact ? BigInt(String(value)) : undefined;
}

function isUnsigned64(value: unknown): boolean {
  const integer = exactInteger(value);
  return integer !== undefined && integer === BigInt.asUintN(64, integer);
}

const u16 = upTo(0xffff);
const u32 = upTo(0xffff_ffff);
const u64 = v.custom<number | bigint | string>(isUnsigned64, expected('an integer from 0 to 2^64 - 1'));

const textThat = (what: string, holds: (given: string) => boolean) =>
  v.custom<string>((value) => typeof value === 'string' && holds(value), expected(what));

const ip = v.optional(textThat('an IP address', (given) => [4, 16].includes(parseAddress(given)?.length ?? 0)));
const mac = v.optional(textThat('a MAC address', (given) => parseAddress(given)?.length === 6));
const isV6 = (address: string): boolean => address.includes(':');
const agree = (...versions: (boolean | undefined)[]): boolean => !(versions.includes(true) && versions.includes(false));
const versionsOf = (...addresses: (string | undefined)[]) =>
  addresses.map((given) => (given ? isV6(given) : undefined));

const CGROUP = { cgroup: v.optional(text), cgroup_id: upTo(Number.MAX_SAFE_INTEGER) };

const TASK = v.pipe(
  v.unknown(),
  fields,
  v.looseObject({
    pid: upTo(2 ** 31 - 1),
    tgid: upTo(2 ** 31 - 1),
    uid: u32,
    gid: u32,
    ...CGROUP,
    comm: v.optional(
      textThat(`text of up to ${MAX_COMM_BYTES} bytes`, (given) => Buffer.byteLength(given) <= MAX_COMM_BYTES),
    ),
  }),
);

const SOCKET = v.pipe(
  record({
    id: u32,
    local_ip: ip,
    local_port: u16,
    remote_ip: ip,
    remote_port: u16,
    ...CGROUP,
    uid: u32,
    mark: u32,
    priority: u32,
    bound_dev_if: u32,
    tcp: v.optional(fields),
    family: v.optional(choice(['inet', 'inet6', 'unix'])),
    protocol: v.optional(choice(['tcp', 'udp'])),
    state: v.optional(choice(SOCKET_STATES)),
  }),
  v.check(
    ({ family, local_ip, remote_ip }) => agree(family && family === 'inet6', ...versionsOf(local_ip, remote_ip)),
    'it mixes IPv4 and IPv6',
  ),
);

const ROUTE = v.pipe(
  record({
    destination: textThat(
      'an address with a prefix length, such as 10.0.0.0/24',
      (given) => ipaddr.isValidCIDR(given) && parseAddress(given.split('/')[0]) !== undefined,
    ),
    type: v.optional(choice(ROUTE_TYPES)),
    ifindex: u32,
    gateway: ip,
    source: ip,
    smac: mac,
    dmac: mac,
    mtu: u16,
    metric: u32,
  }),
  v.check(({ type = 'unicast', ifindex }) => type !== 'unicast' || ifindex !== undefined, 'it needs an ifindex'),
  v.check((route) => agree(...versionsOf(route.destination, route.gateway, route.source)), 'it mixes IPv4 and IPv6'),
);

const kernelFrame = v.custom<number | bigint | string>(
  (value) => isUnsigned64(value) || (typeof value === 'string' && /^[a-z_][\w.]*$/i.test(value)),
  expected("an address or a function's name"),
);

const result = v.custom<number | bigint | string | Fields | Mock>(
  (value) => isFields(value) || typeof value === 'function' || exactInteger(value) !== undefined,
  expected('an integer, or an object to point to'),
);

const WORLD = record({
  time_ns: v.optional(u64),
  advance_ns: v.optional(u64),
  random_seed: u32,
  cpu: u16,
  task: v.optional(TASK),
  tasks: v.optional(list(TASK)),
  vmas: v.optional(list(fields)),
  ctx: v.optional(fields),
  sockets: v.optional(
    v.pipe(
      list(SOCKET),
      v.check((all) => new Set(all.map(({ id }, at) => id ?? at + 1)).size === all.length, 'two have the same id'),
    ),
  ),
  routes: v.optional(list(ROUTE)),
  stack: v.optional(
    record({ kernel: v.optional(list(kernelFrame, MAX_STACK_DEPTH)), user: v.optional(list(u64, MAX_STACK_DEPTH)) }),
  ),
  symbols: v.optional(fields),
  perf_counters: v.optional(list(record({ counter: u64, enabled: v.optional(u64), running: v.optional(u64) }))),
  sysctl: v.optional(record({ name: text, value: v.optional(text), new_value: v.optional(text) })),
  attach_cookie: v.optional(u64),
  returns: v.optional(v.pipe(v.unknown(), fields, v.record(v.string(), result))),
});

function checkCallNames(names: readonly string[]): void {
  if (names.length === 0) return;
  const known = [...HELPERS.map(({ name }) => `bpf_${name}`), ...kfuncNames()];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw unknownName('returns', 'there is no helper or kfunc', unknown, known);
}

/** Throws a `DrybpfError` that names the first wrong field. */
export function checkWorld(given: unknown): World {
  const { success, output, issues } = v.safeParse(WORLD, given, { abortEarly: true });
  if (success) {
    checkCallNames(Object.keys(output.returns ?? {}));
    return output;
  }
  const [{ path = [], message }] = issues;
  const steps = path.map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 60)}`));
  throw new DrybpfError('usage', `${steps.join('').slice(1) || 'the world'}: ${message}`);
}
