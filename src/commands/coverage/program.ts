// What the probes counted in one program, and what that means for its source lines, branches and functions.
import { createHash } from 'node:crypto';
import { BPF_JA, jumpOffsetOf, operationOf } from '../../isa/instruction.js';
import type { LineRecord, SubprogramSummary } from '../../verifier/request.js';
import { basicBlocks, isBranch, mayNotGoOn, slotsOf } from '../../vm/compile/graph.js';
import { functionName } from '../../vm/compile/program.js';
import type { Executable } from '../../vm/host.js';
import { sourceLinesOf } from '../prog/source-lines.js';
import type { Count, FileCounts } from './model.js';

/** The counts of the source file that an object knows by this name. */
type FileOf = (name: string) => FileCounts;

const md5 = (text: string): Buffer => createHash('md5').update(text).digest();

/** lcov's own checksum of a line. */
const checksumOf = ({ text }: LineRecord): string => text && md5(text).toString('base64').replace(/=+$/, '');

const larger = (a: Count, b: Count): Count => (a === 'dead' ? b : b === 'dead' ? a : Math.max(a, b));

interface Line {
  readonly record: LineRecord;
  /** That of its most-run instruction. */
  count: Count;
  branches: number;
  /** How often the conditional jumps of its own ran. */
  tests: Count;
}

export class ProgramCounts {
  /** By instruction: how often the block probe before it fired, and how often it jumped on a condition. */
  readonly arrivals: Float64Array;
  readonly jumps: Float64Array;

  constructor(private readonly program: Executable) {
    const { instructions } = program.request;
    this.arrivals = new Float64Array(instructions.length);
    this.jumps = new Float64Array(instructions.length);
  }

  addTo(fileOf: FileOf): void {
    const sources = sourceLinesOf(this.program);
    this.program.subprograms.forEach((range, index) => {
      this.addFunction(fileOf, sources, range, functionName(this.program, index).replace(/[^\w.$]/g, '_'));
    });
  }

  /** How often each instruction ran. The dead ones have no entry. */
  private runsIn(range: SubprogramSummary): Map<number, number> {
    const { request, facts } = this.program;
    const runs = new Map<number, number>();
    for (const { start, end } of basicBlocks(request.instructions, facts, range)) {
      for (let at = start, probed = start; at < end; at += slotsOf(request.instructions[at])) {
        runs.set(at, this.arrivals[probed]);
        if (mayNotGoOn(request.instructions[at])) probed = at + 1;
      }
    }
    return runs;
  }

  private addFunction(
    fileOf: FileOf,
    sources: readonly (LineRecord | undefined)[],
    range: SubprogramSummary,
    name: string,
  ): void {
    const { instructions } = this.program.request;
    const runs = this.runsIn(range);
    // Inlined code may be laid out another way in each function, so each has a block number of its own.
    const block = md5(name).readUIntBE(0, 3);
    const lines = new Map<string, Line>();
    // A jump that belongs to no line is shown on the last one before it.
    let line: Line | undefined;
    let jumpsToStart = 0;

    for (let at = range.start; at < range.end; at += slotsOf(instructions[at])) {
      const record = sources[at];
      const ran = runs.get(at);
      if (record) {
        const key = `${record.line}:${record.file}`;
        line = lines.get(key) ?? { record, count: 'dead', branches: 0, tests: 'dead' };
        lines.set(key, line);
        line.count = larger(line.count, ran ?? 'dead');
      }
      if (!isBranch(instructions[at])) continue;

      const target = at + 1 + jumpOffsetOf(instructions[at]);
      const isConditional = operationOf(instructions[at].code) !== BPF_JA;
      if (target === range.start) jumpsToStart += isConditional ? this.jumps[at] : (ran ?? 0);
      if (!line || !isConditional) continue;
      if (record) line.tests = larger(line.tests, ran ?? 'dead');
      for (const [side, to] of [target, at + 1].entries()) {
        const count = ran === undefined || !runs.has(to) ? 'dead' : side === 0 ? this.jumps[at] : ran - this.jumps[at];
        fileOf(line.record.file).branches.add({ line: line.record.line, block, branch: line.branches++, count });
      }
    }

    for (const { record, count: most, tests } of lines.values()) {
      // Where no test of a condition ran, what did run is only what the compiler moved ahead of it.
      const count = tests === 0 ? 0 : most;
      fileOf(record.file).lines.add({ line: record.line, count, checksum: checksumOf(record) });
    }
    const first = [...lines.values()].at(0)?.record;
    const count = runs.has(range.start) ? this.arrivals[range.start] - jumpsToStart : 'dead';
    if (first) fileOf(first.file).functions.add({ name, line: first.line, count });
  }
}
