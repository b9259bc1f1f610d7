// A verifier test is a few lines of assembly and the outcome that Linux gives them.
import { expect, it } from 'vitest';
import { assemble } from '../../src/isa/assemble.js';
import { describeMap } from '../../src/maps/create.js';
import { kernelProfile } from '../../src/spec/profile.js';
import { HELPER_NAMES } from '../../src/uapi/helpers.js';
import { verify } from '../../src/verifier/verify.js';
import { TestTypes } from '../support/btf.js';

const MAP_DEFAULTS = {
  type: 'array',
  keySize: 4,
  valueSize: 64,
  maxEntries: 1,
  flags: 0,
  extra: 0n,
  btf: undefined,
  keyTypeId: 0,
  valueTypeId: 0,
  kernelValueTypeId: 0,
};

function mapOf(name, { inner, ...attributes }, kernel) {
  return describeMap({ ...MAP_DEFAULTS, name, ...attributes }, kernel, inner && mapOf('inner', inner, kernel));
}

/** BTF for the main program and for the functions at these labels, each `static` or `global`, with no arguments. */
function functionInfo(linkages, labels) {
  const types = new TestTypes();
  const prototype = types.prototype(types.int());
  const functions = Object.entries({ main: 'global', ...linkages }).map(([name, linkage]) => ({
    insn: labels.get(name) ?? 0,
    typeId: types.func(name, prototype, linkage === 'global' ? 1 : 0),
  }));
  return { btf: types.build(), functions };
}

/**
 * Options: any field of the request; `maps`, by name, each with the attributes that differ from a one-element array
 * of 64 bytes (and `inner` or `constants`); `profile`, for `kernelProfile`; `subprograms`, for `functionInfo`; and
 * `functions` may be a function of the labels.
 */
export function requestFor({ maps = {}, profile = {}, subprograms = undefined, ...fields }, source) {
  const kernel = fields.kernel ?? kernelProfile(profile);
  const kernelTypes = fields.kernelTypes ?? kernel.types;
  const found = (index) => (index < 0 ? undefined : index);
  const { instructions, labels } = assemble(source, {
    helper: (name) => found(HELPER_NAMES.indexOf(name.replace(/^bpf_/, ''))),
    kfunc: (name) => kernelTypes()?.named(name).at(-1)?.id,
    ksym: (name) => kernelTypes()?.named(name)[0]?.id,
    map: (name) => found(Object.keys(maps).indexOf(name)),
  });
  const request = {
    kernel,
    kernelTypes,
    name: 'main',
    type: 'socket_filter',
    expectedAttachType: fields.type === 'xdp' ? 'xdp' : 'cgroup_inet_ingress',
    flags: 0,
    license: 'GPL',
    instructions,
    maps: Object.entries(maps).map(([name, { constants, ...map }]) => ({ map: mapOf(name, map, kernel), constants })),
    btf: undefined,
    functions: [],
    lines: [],
    attachBtfId: 0,
    attachMember: 0,
    attachProgram: undefined,
    ifindex: 0,
    privileged: true,
    logLevel: 0,
    ...(subprograms && functionInfo(subprograms, labels)),
    ...fields,
  };
  return typeof request.functions === 'function' ? { ...request, functions: request.functions(labels) } : request;
}

export const verdictOf = (options, source) => verify(requestFor(options, source));

/** With `insns` or `states`, it must also take exactly that much work. */
export function accepts(name, { insns = undefined, states = undefined, ...options }, source) {
  it(`accepts ${name}`, () => {
    const { rejection, statistics } = verdictOf(options, source);
    expect(rejection?.message).toBeUndefined();
    if (insns !== undefined) expect(statistics.insns).toBe(insns);
    if (states !== undefined) expect(statistics.totalStates).toBe(states);
  });
}

/** `error` is Linux's last line, or a pattern for it. */
export function rejects(name, { error, errno = undefined, ...options }, source) {
  it(`rejects ${name}`, () => {
    const { accepted, rejection } = verdictOf(options, source);
    expect(accepted).toBe(false);
    if (error instanceof RegExp) expect(rejection.message).toMatch(error);
    else expect(rejection.message).toBe(error);
    if (errno !== undefined) expect(rejection.errno).toBe(errno);
  });
}
