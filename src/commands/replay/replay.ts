// Runs a program on every packet of a capture.
import { DrybpfError } from '../../base/errors.js';
import type { CapturedPacket } from '../../capture/format.js';
import { ethernetFrameOf } from '../../capture/link-layer.js';
import type { CaptureWriter } from '../../capture/write.js';
import type { Kernel } from '../../kernel/kernel.js';
import { passTime, withMachine } from '../../kernel/test-run.js';
import { returnName } from '../../uapi/return-values.js';
import type { Environment } from '../../vm/environment.js';
import type { Executable } from '../../vm/host.js';
import type { Machine } from '../../vm/machine.js';
import type { RunResult } from '../../vm/runs/request.js';
import { runProgram } from '../../vm/runs/run.js';
import { PASSAGES, type Passage } from './passage.js';

/** A session keeps what its runs brought into guest memory, so a long capture takes many. */
const PACKETS_A_SESSION = 16_384;
/** A program may return any number, such as a hash. */
const MAX_RETURN_VALUES = 256;

export interface ReplayRequest {
  readonly packets: Iterable<CapturedPacket>;
  readonly context?: Uint8Array | undefined;
  readonly environment?: Partial<Environment> | undefined;
  /** Takes the packets that come out. */
  readonly writer?: CaptureWriter | undefined;
  /** Hears of each packet before its run. The first has the number 1. */
  readonly announce?: (number: number) => void;
}

export type ReturnCount = { readonly retval: number; readonly name: string | undefined; readonly packets: number };

export interface ReplayResult {
  readonly packets: number;
  /** By ascending value. */
  readonly returns: readonly ReturnCount[];
  /** The packets whose return value found no room in `returns`. */
  readonly otherReturns: number;
  /** Those that ran on fewer bytes than they had on the wire. */
  readonly truncated: number;
  /** Those that Linux's test run would refuse, and why it would refuse the first. */
  readonly skipped: number;
  readonly firstRefusal: string | undefined;
  readonly written: number | undefined;
  /** The mean of the runs. */
  readonly durationNs: number;
}

class Replay {
  private readonly counts = { packets: 0, otherReturns: 0, truncated: 0, skipped: 0 };
  private readonly returns = new Map<number, number>();
  private firstRefusal: DrybpfError | undefined;
  private totalNs = 0;
  /** What to add to a time stamp to get the time since boot. */
  private clockOffset: bigint | undefined;

  constructor(
    private readonly program: Executable,
    private readonly passage: Passage,
    private readonly request: ReplayRequest,
  ) {}

  play(machine: Machine, packet: CapturedPacket): void {
    const { counts, returns } = this;
    const { clock } = machine.environment;
    this.clockOffset ??= clock.now - packet.time;
    // The stamps of several interfaces need not be in order, but a kernel's clock never goes back.
    const now = packet.time + this.clockOffset;
    if (now > clock.now) clock.now = BigInt.asUintN(63, now);

    const frame = ethernetFrameOf(packet);
    counts.packets++;
    this.request.announce?.(counts.packets);
    const result = this.run(machine, frame);
    if (!result) return;
    this.totalNs += result.durationNs;
    if (packet.missing > 0) counts.truncated++;
    const before = returns.get(result.retval) ?? 0;
    if (before > 0 || returns.size < MAX_RETURN_VALUES) returns.set(result.retval, before + 1);
    else counts.otherReturns++;

    const { writer } = this.request;
    if (!writer) return;
    for (const { data } of result.clones ?? []) writer.add(packet.time, data, packet.missing);
    const onward = this.passage.output?.(result, frame);
    if (onward) writer.add(packet.time, onward, packet.missing);
  }

  result(): ReplayResult {
    const { packets, skipped } = this.counts;
    if (this.firstRefusal && skipped === packets) throw this.firstRefusal;
    const returns = [...this.returns]
      .sort(([a], [b]) => a - b)
      .map(([retval, count]) => ({ retval, name: returnName(this.program.request.type, retval), packets: count }));
    const durationNs = Math.floor(this.totalNs / (packets - skipped || 1));
    const [firstRefusal, written] = [this.firstRefusal?.message, this.request.writer?.written];
    return { ...this.counts, returns, firstRefusal, written, durationNs };
  }

  private run(machine: Machine, frame: Uint8Array): RunResult | undefined {
    try {
      return runProgram(machine, this.program, this.passage.input(frame, this.request.context));
    } catch (error) {
      if (!(error instanceof DrybpfError)) throw error;
      error.message = `packet ${this.counts.packets}: ${error.message}`;
      if (error.code !== 'kernel') throw error;
      this.counts.skipped++;
      this.firstRefusal ??= error;
      return undefined;
    }
  }
}

/** The first packet arrives at the clock's present time. The kernel's clock is left at the last one's. */
export function replay(kernel: Kernel, program: Executable, request: ReplayRequest): ReplayResult {
  const { type } = program.request;
  const passage = PASSAGES[type];
  if (!passage) throw new DrybpfError('usage', `${type} programs take no packets`);
  if (request.writer && !passage.output) throw new DrybpfError('usage', `no packets come out of ${type} programs`);

  const player = new Replay(program, passage, request);
  const packets = request.packets[Symbol.iterator]();
  const { advance_ns: afterwards, ...world } = request.environment?.world ?? {};
  // Each session would make the same remarks on the world.
  const remarks = new Set<string>();
  const note = (remark: string): void => {
    if (!remarks.has(remark)) request.environment?.note?.(remark);
    remarks.add(remark);
  };
  let environment: Partial<Environment> = { ...request.environment, world, note };
  const playSome = (machine: Machine): boolean => {
    environment = machine.environment;
    for (let left = PACKETS_A_SESSION; left > 0; left--) {
      const next = packets.next();
      if (next.done) return false;
      player.play(machine, next.value);
    }
    return true;
  };
  for (let more = true; more;) more = withMachine(kernel, environment, playSome);
  if (afterwards !== undefined) passTime(kernel, BigInt(afterwards), environment);
  if (environment.clock && environment.clock.now > kernel.clockNs) kernel.clockNs = environment.clock.now;
  request.writer?.flush();
  return player.result();
}
