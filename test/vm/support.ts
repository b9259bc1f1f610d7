// Loads a few lines of assembly into a kernel in memory, and runs them.
import { fromHex } from '../../src/base/bytes.js';
import { Kernel } from '../../src/kernel/kernel.js';
import { testRun, withMachine } from '../../src/kernel/test-run.js';
import { attributesLike } from '../../src/maps/create.js';
import { u32Bytes } from '../../src/maps/live-map.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { HELPER_NAMES } from '../../src/uapi/helpers.js';
import { verify } from '../../src/verifier/verify.js';
import { TestTypes } from '../support/btf.js';
import { requestFor } from '../verifier/support.js';

/** Ethernet, IPv4 from 10.0.0.1 to 10.0.0.2 with a right checksum, UDP, and 22 bytes of payload. */
export const PACKET = fromHex(`
  020000000002 020000000001 0800
  4502 0032 0001 0000 4011 66b6 0a000001 0a000002
  1234 0035 001e 0000 000102030405060708090a0b0c0d0e0f101112131415`);

const REACHED = { reached: true, pointer: undefined, mayFault: false, map: undefined, truncates: false };

/** A verdict that believes everything. `facts` corrects it, by instruction. */
function creditedVerdict({ instructions, maps, functions }, facts) {
  const starts = [0, ...functions.slice(1).map(({ insn }) => insn)];
  return {
    tag: '0000000000000000',
    facts: () => instructions.map((_, at) => ({ ...REACHED, ...facts[at] })),
    subprograms: starts.map((start, index) => ({ start, end: starts[index + 1] ?? instructions.length })),
    usedMaps: maps.map((_, index) => index),
    statistics: { insns: 0 },
  };
}

function kfuncTypes(source) {
  const types = new TestTypes();
  const prototype = types.prototype(types.int());
  for (const [, name] of source.matchAll(/call bpf_(\w+)/g)) {
    if (!HELPER_NAMES.includes(name)) types.func(`bpf_${name}`, prototype);
  }
  const btf = types.build();
  return () => btf;
}

/**
 * Options are those of `requestFor`, and: `unverified`, to skip the verifier and take `facts` on trust; `beside`, an
 * earlier result whose kernel and maps to share.
 */
export function load({ unverified = false, facts = {}, beside = undefined, ...options }, source) {
  const kernel = beside?.kernel ?? new Kernel(kernelProfile(options.profile));
  const request = requestFor(
    { type: 'xdp', ...(unverified && { kernelTypes: kfuncTypes(source) }), ...options },
    source,
  );
  const verdict = unverified ? creditedVerdict(request, facts) : verify(request);
  if (verdict.rejection) throw new Error(verdict.rejection.message);
  const live = request.maps.map(
    ({ map }) => beside?.maps[map.name] ?? kernel.maps.create(attributesLike(map), map.inner),
  );
  const { id } = kernel.programs.add(request, verdict, live);
  return {
    kernel,
    id,
    maps: Object.fromEntries(live.map((map) => [map.descriptor.name, map])),
    run: (input = {}, environment = {}) => testRun(kernel, id, { data: PACKET, ...input }, environment),
    /** All of r0, with no context. */
    result: (environment = {}) => withMachine(kernel, environment, (machine) => machine.run(kernel.executable(id), 0)),
  };
}

const BUFFER_SIZE = 256;
const RESULT_SLOTS = 32;

/** The address of a byte in the buffer that `calls` provides. */
export const buffer = (offset = 0) => `map[scratch][0]+${offset}`;

/**
 * Makes calls in turn, each a name and its arguments: numbers, `ctx`, `buffer()`, `map[NAME]`, or `result N` for what
 * an earlier one returned. A step that is text is assembly whose r0 counts as a result; r6 is the context.
 */
export function calls(options, ...steps) {
  const { bytes = [], data = PACKET, context, environment, maps, fill, ...rest } = options;
  const slot = (index) => buffer(BUFFER_SIZE + 8 * index);
  const argument = (value, at) => {
    const register = `r${at + 1}`;
    if (typeof value !== 'string') return `${register} = ${value} ll`;
    if (value === 'ctx') return `${register} = r6`;
    if (!value.startsWith('result')) return `${register} = ${value}`;
    return `${register} = ${slot(Number(value.slice(7)))}; ${register} = *(u64 *)(${register} + 0)`;
  };
  const lines = steps.flatMap((step, index) => [
    ...(typeof step === 'string' ? [step] : [...step.slice(1).map(argument), `call bpf_${step[0]}`]),
    `r1 = ${slot(index)}; *(u64 *)(r1 + 0) = r0`,
  ]);
  const valueSize = BUFFER_SIZE + 8 * RESULT_SLOTS;
  const program = load(
    { ...rest, unverified: true, maps: { scratch: { valueSize }, ...maps } },
    ['r6 = r1', ...lines, 'exit'].join('\n'),
  );
  const initial = new Uint8Array(valueSize);
  initial.set(bytes);
  program.maps.scratch.update(u32Bytes(0), initial, 0);
  fill?.(program.maps);
  const outcome = program.run({ data, context }, environment);
  const after = Buffer.from(program.maps.scratch.read(u32Bytes(0)));
  const results = steps.map((_, index) => Number(after.readBigInt64LE(BUFFER_SIZE + 8 * index)));
  return { ...outcome, results, bytes: after.subarray(0, BUFFER_SIZE), maps: program.maps };
}

/** A struct of a layout in `spec/contexts`, with these 32-bit fields set. */
export function struct({ size, fields }, values) {
  const bytes = Buffer.alloc(size);
  for (const [name, value] of Object.entries(values)) bytes.writeUInt32LE(value, fields[name].offset);
  return bytes;
}

/** Assembly that reads a 32-bit field of the context into r0. */
export const field = ({ fields }, name) => `r0 = *(u32 *)(r6 + ${fields[name].offset})`;

export const hex = (bytes, start = 0, end = bytes.length) => Buffer.from(bytes).toString('hex', start, end);
