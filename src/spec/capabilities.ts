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

/** Capabilities that came with a release, and what holds from then on; users are shown that where kernels differ. */
const BY_RELEASE = {
  isaV4: ['6.6', 'Signed division, sign-extending moves and loads, and `bswap` exist (`-mcpu=v4`).'],
  scaledLruBatches: ['6.12', 'A small LRU map evicts fewer than 128 entries at a time.'],
  uniformMapFields: [
    '6.4',
    "All special fields obey the same rules on a map's flags, and kptrs may be in per-CPU hashes and local storage.",
  ],
  structOpsLinks: ['6.4', 'A struct_ops map may have `BPF_F_LINK`.'],
  mayGoto: ['6.9', 'The `may_goto` instruction exists.'],
  arenas: ['6.9', 'Arenas exist.'],
  exceptions: ['6.7', '`bpf_throw` and exception callbacks exist.'],
  uprobeMulti: ['6.6', 'One link can attach many uprobes.'],
  optionalSections: ['6.9', 'The name of a section in BTF may have a `?`.'],
  fastcall: ['6.12', 'Spills around an inlined call are dropped.'],
  boundedCpuNumbers: ['6.8', "The CPU's number is known to be below the count of CPUs."],
  inlinesPercpu: ['6.10', "The CPU's number and look-ups in per-CPU maps are inlined."],
  iteratesCallbacks: ['6.7', 'A callback is explored for as many rounds as it may run; before, once.'],
  fieldRecords: [
    '6.2',
    'Special fields share one description: a lock is known by its map or object, and their faults keep their errnos.',
  ],
  memoryAsKeys: ['6.2', "Any memory will do as a map's key or value, and ring buffer records have their own name."],
  guardedDynptrs: ['6.3', 'A dynptr ends when its slots are overwritten, and so do its slices.'],
  releaseOffsets: ['6.2', 'Every argument that is released must be at offset 0.'],
  sleepableLocks: ['6.4', 'Sleepable programs may use spin locks.'],
  sleepableQueues: ['6.8', 'Sleepable programs may use queues and stacks.'],
  lsmReturnRanges: ['6.12', 'An LSM program must return a value that its hook allows.'],
  returnBounds: ['6.8', 'A return value is judged by its bounds, and must be precise; before, by its bits.'],
  earlyZeroSizeCheck: ['6.8', 'A size that may be zero is refused at once; before, it was tried on the memory.'],
  explainsHelpers: ['6.10', 'The log tells a helper that this program type lacks from one that does not exist.'],
  preciseNullArguments: ['6.12', 'A NULL argument must be precise.'],
  tailCallsChangePacket: ['6.12', 'A tail call, too, invalidates packet pointers.'],
  iteratesAnyMap: ['6.10', '`bpf_for_each_map_elem` may get different maps on different paths.'],
  newerLoadFlags: ['6.8', 'There are load flags for device-bound programs and for checking register invariants.'],
  fineStackRounding: ['6.9', 'Frames count in steps of 16 bytes, not 32.'],
  forksMasks: ['6.12', 'Masking a constant with a value that is 0 or -1 is explored as two paths.'],
  rangeComparisons: [
    '6.8',
    'Arithmetic and jumps on two ranges are followed, and 32-bit and 64-bit bounds inform each other throughout.',
  ],
  linkedScalars: [
    '6.12',
    'Copies are linked through 32-bit moves, spills and one addition, and made precise together.',
  ],
  narrowSpills: ['6.9', 'Any scalar can be spilled, and a part of it filled.'],
  preciseAcrossCalls: ['6.5', 'Precision is tracked across calls of subprograms.'],
  pairedIds: [
    '6.7',
    'Ids are compared up to renumbering throughout a state; a loop is infinite only if nothing at all changed.',
  ],
  shortHistories: ['6.7', 'A state is also saved after many jumps and spills, however little else happened.'],
  logsEndlessLoops: ['6.7', 'The log shows both states of an infinite loop.'],
  nullInference: [
    '6.5',
    'A pointer that equals one that is not null is not null, and more kinds are known never to be.',
  ],
  lazyGlobalFunctions: ['6.8', 'Global functions are verified after the main program, and only if they are called.'],
  callsUnderLock: ['6.9', 'Static functions may be called, and left, while a lock is held.'],
  fallThroughLoops: ['6.7', 'A loop may close on an instruction that is no jump.'],
  immediateContextStores: ['6.4', 'A constant may be stored straight into the context.'],
  pathLimitErrno: ['6.12', 'Running out of room for waiting paths is E2BIG, not EFAULT.'],
  allocatedObjects: [
    '6.4',
    '`bpf_obj_new`, lists and trees exist; special fields may be nested; `kptr` tags a referenced kptr.',
  ],
  overridableFunctions: ['6.2', 'Some functions are open to `fmod_ret` programs without error injection.'],
  trustedPointers: ['6.4', 'Kernel pointers are told apart as trusted, protected by RCU, or neither.'],
  argumentTags: ['6.8', "A global function's parameters may have `__arg_*` tags, or be dynptrs."],
  nullableArguments: ['6.12', 'Tracepoints and struct_ops say which of their arguments may be NULL.'],
  probeKfuncs: ['6.12', 'Tracepoint and perf event programs may call the kfuncs of tracing programs.'],
  checkedExtensions: [
    '6.12',
    'It is known which global functions and extensions change the packet; most tracing programs can be extended.',
  ],
  extensionAttachTypes: [
    '6.12',
    'An extension keeps its own attach type, and so cannot share the program array of an XDP program.',
  ],
  sharedTailStorage: ['6.12', "A program that makes tail calls must have all the cgroup storage of its array's owner."],
  sleepablePathHooks: ['6.8', 'The LSM hooks on paths may sleep.'],
  rateSampleWrites: ['6.10', 'Congestion control may write `app_limited` and `snd_cwnd_stamp`.'],
  wholePointerLoads: ['6.12', "A pointer among a traced function's arguments must be loaded whole."],
  untracedRcu: ['6.4', 'The functions that open and close an RCU section cannot be traced.'],
  sleepableStructOps: ['6.3', 'A struct_ops program may be sleepable.'],
  nestedTracing: ['6.8', 'A tracing program may attach to another.'],
  functionSymbols: ['6.4', 'A program may load the address of a kernel function.'],
  fexitChecks: ['6.12', '`fexit` is refused on a function that never returns, or that returns more than a word.'],
} as const satisfies Record<string, readonly [Release, string]>;

/** Capabilities that a kconfig option turns on. */
const BY_OPTION = {
  errorInjection: 'CONFIG_FUNCTION_ERROR_INJECTION',
  jit: 'CONFIG_BPF_JIT',
  realTime: 'CONFIG_PREEMPT_RT',
} as const satisfies Record<string, string>;

export type Capability = keyof typeof BY_RELEASE | keyof typeof BY_OPTION;

export type Capabilities = Readonly<Record<Capability, boolean>>;

function entriesOf<K extends string, V>(table: Record<K, V>): [K, V][];
function entriesOf<V>(table: Record<string, V>): [string, V][] {
  return Object.entries(table);
}

export interface RuleChange {
  readonly capability: Capability;
  /** What holds in a kernel that has it. */
  readonly rule: string;
}

/** The capabilities that one of two versions has and the other lacks. */
export const changesBetween = (a: KernelVersion, b: KernelVersion): RuleChange[] =>
  entriesOf(BY_RELEASE)
    .filter(([, [release]]) => includesRelease(a, release) !== includesRelease(b, release))
    .map(([capability, [, rule]]) => ({ capability, rule }));

function mapValues<K extends string, V>(table: Record<K, V>, test: (value: V) => boolean): Record<K, boolean>;
function mapValues<V>(table: Record<string, V>, test: (value: V) => boolean): Record<string, boolean> {
  return Object.fromEntries(Object.entries(table).map(([name, value]) => [name, test(value)]));
}

/** `enabled` says whether an option, named with its `CONFIG_` prefix, is built in or a module. */
export const capabilitiesOf = (version: KernelVersion, enabled: (option: string) => boolean): Capabilities => ({
  ...mapValues(BY_RELEASE, ([release]) => includesRelease(version, release)),
  ...mapValues(BY_OPTION, enabled),
});
