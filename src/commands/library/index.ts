// What `import 'drybpf'` gives. Each name here is a promise for good: docs/api.md describes them.
export { DrybpfError } from '../../base/errors.js';
export type { Mock, World } from '../../vm/world/world.js';
export type {
  BloomFilter,
  BpfMap,
  EventBuffer,
  Input,
  MapInfo,
  MapOfMaps,
  Queue,
  UntypedMap,
  UserRingBuffer,
} from './api/maps.js';
export type { BpfObject, KernelOptions, LoadOptions } from './api/object.js';
export type { PacketLayers } from './api/packet.js';
export type {
  AttachedRun,
  Attachment,
  EventOptions,
  Program,
  RunOptions,
  RunResult,
  SendResult,
} from './api/programs.js';
export { Coverage } from './coverage.js';
export { Kernel } from './kernel.js';
export { packet } from './packet.js';
export { VerifierError } from './verifier-error.js';
