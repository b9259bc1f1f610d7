// What sets one kernel apart from another, as named facts drawn from its version and its configuration.

/** Oldest first. Each stands for the stable series with its backports, on x86-64. */
export const KERNEL_VERSIONS = ['6.1', '6.12'] as const;

export type KernelVersion = (typeof KERNEL_VERSIONS)[number];

export const DEFAULT_KERNEL_VERSION: KernelVersion = '6.12';

export const kernelVersionNamed = (name: string): KernelVersion | undefined =>
  KERNEL_VERSIONS.find((version) => version === name);

/** A mainline release, such as `5.10`. */
export type Release = `${number}.${number}`;

function rank(release: Release): number {
  const [major, minor] = release.split('.').map(Number);
  return major * 1000 + minor;
}

/** For tables whose entries carry the release that brought them. Rules use a capability instead. */
export const includesRelease = (version: KernelVersion, release: Release): boolean => rank(version) >= rank(release);

/** Capabilities that came with a release. */
const BY_RELEASE = {
  /** Signed division, sign-extending moves and loads, and `bswap`. */
  isaV4: '6.6',
  /** A small LRU map evicts fewer than 128 entries at a time. */
  scaledLruBatches: '6.12',
  /** All special fields obey the same rules on a map's flags, and kptrs may be in per-CPU hashes and local storage. */
  uniformMapFields: '6.4',
  /** `BPF_F_LINK` on a struct_ops map. */
  structOpsLinks: '6.4',
  mayGoto: '6.9',
  arenas: '6.9',
  exceptions: '6.7',
  uprobeMulti: '6.6',
  /** A `?` in the name of a section in BTF. */
  optionalSections: '6.9',
  fastcall: '6.12',
  /** The CPU's number and look-ups in per-CPU maps are inlined. */
  inlinesPercpu: '6.10',
  /** A callback is explored for as many rounds as it may run; before, once. */
  iteratesCallbacks: '6.7',
  /** Special fields share one description: a lock is known by its map or object, and their faults keep their errnos. */
  fieldRecords: '6.2',
  /** Any memory will do as a map's key or value, and ring buffer records have their own name. */
  memoryAsKeys: '6.2',
  /** A dynptr ends when its slots are overwritten, and so do its slices. */
  guardedDynptrs: '6.3',
  /** Every argument that is released must be at offset 0. */
  releaseOffsets: '6.2',
  sleepableLocks: '6.4',
  sleepableQueues: '6.8',
  /** A return value is judged by its bounds, and must be precise; before, by its bits. */
  returnBounds: '6.8',
  /** A size that may be zero is refused at once; before, it was tried on the memory. */
  earlyZeroSizeCheck: '6.8',
  /** The log tells a helper that this program type lacks from one that does not exist. */
  explainsHelpers: '6.10',
  /** A NULL argument must be precise. */
  preciseNullArguments: '6.12',
  /** A tail call, too, invalidates packet pointers. */
  tailCallsChangePacket: '6.12',
  /** `bpf_for_each_map_elem` may get different maps on different paths. */
  iteratesAnyMap: '6.10',
  /** The load flags for device-bound programs and for checking register invariants. */
  newerLoadFlags: '6.8',
  /** Frames count in steps of 16 bytes, not 32. */
  fineStackRounding: '6.9',
  /** Masking a constant with a value that is 0 or -1 is explored as two paths. */
  forksMasks: '6.12',
  /** Arithmetic and jumps on two ranges are followed, and 32-bit and 64-bit bounds inform each other throughout. */
  rangeComparisons: '6.8',
  /** Copies are linked through 32-bit moves, spills and one addition, and made precise together. */
  linkedScalars: '6.12',
  /** Any scalar can be spilled, and a part of it filled. */
  narrowSpills: '6.9',
  preciseAcrossCalls: '6.5',
  /** Ids are compared up to renumbering throughout a state; a loop is infinite only if nothing at all changed. */
  pairedIds: '6.7',
  /** A pointer that equals one that is not null is not null, and more kinds are known never to be. */
  nullInference: '6.5',
  /** Global functions are verified after the main program, and only if they are called. */
  lazyGlobalFunctions: '6.8',
  /** Static functions may be called, and left, while a lock is held. */
  callsUnderLock: '6.9',
  /** A loop may close on an instruction that is no jump. */
  fallThroughLoops: '6.7',
  immediateContextStores: '6.4',
  /** Running out of room for waiting paths is E2BIG, not EFAULT. */
  pathLimitErrno: '6.12',
  /** `bpf_obj_new`, lists and trees; special fields in nested structs; `kptr` as the tag of a referenced kptr. */
  allocatedObjects: '6.4',
  /** Functions made for `fmod_ret` programs, open to them without error injection. */
  overridableFunctions: '6.2',
  /** Kernel pointers are told apart as trusted, protected by RCU, or neither. */
  trustedPointers: '6.4',
  /** The `__arg_*` tags on a global function's parameters, and dynptrs as its arguments. */
  argumentTags: '6.8',
  /** Tracepoints and struct_ops say which of their arguments may be NULL. */
  nullableArguments: '6.12',
  lsmReturnRanges: '6.12',
  /** Tracepoint and perf event programs may call the kfuncs of tracing programs. */
  probeKfuncs: '6.12',
  /** An extension may change the packet only if what it replaces may; most tracing programs can be extended. */
  checkedExtensions: '6.12',
  sleepablePathHooks: '6.8',
  /** Congestion control may write `app_limited` and `snd_cwnd_stamp`. */
  rateSampleWrites: '6.10',
  /** A pointer among a traced function's arguments must be loaded whole. */
  wholePointerLoads: '6.12',
  /** The functions that open and close an RCU section cannot be traced. */
  untracedRcu: '6.4',
  sleepableStructOps: '6.3',
  /** A tracing program may attach to another. */
  nestedTracing: '6.8',
  /** A program may load the address of a kernel function. */
  functionSymbols: '6.4',
  /** No `fexit` on a function that never returns, or that returns more than a word. */
  fexitChecks: '6.12',
} as const satisfies Record<string, Release>;

/** Capabilities that a kconfig option turns on. */
const BY_OPTION = {
  errorInjection: 'CONFIG_FUNCTION_ERROR_INJECTION',
  jit: 'CONFIG_BPF_JIT',
  realTime: 'CONFIG_PREEMPT_RT',
} as const satisfies Record<string, string>;

export type Capability = keyof typeof BY_RELEASE | keyof typeof BY_OPTION;

export type Capabilities = Readonly<Record<Capability, boolean>>;

function mapValues<K extends string, V>(table: Record<K, V>, test: (value: V) => boolean): Record<K, boolean>;
function mapValues<V>(table: Record<string, V>, test: (value: V) => boolean): Record<string, boolean> {
  return Object.fromEntries(Object.entries(table).map(([name, value]) => [name, test(value)]));
}

/** `enabled` says whether an option, named with its `CONFIG_` prefix, is built in or a module. */
export const capabilitiesOf = (version: KernelVersion, enabled: (option: string) => boolean): Capabilities => ({
  ...mapValues(BY_RELEASE, (release) => includesRelease(version, release)),
  ...mapValues(BY_OPTION, enabled),
});
