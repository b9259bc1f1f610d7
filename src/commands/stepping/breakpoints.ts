// Breakpoints: where a location as gdb writes it lies, and when a run has come to it.
import { DrybpfError } from '../../base/errors.js';
import { parseInteger } from '../../base/text.js';
import { isBranch } from '../../vm/compile/graph.js';
import type { Executable } from '../../vm/host.js';
import { placesOf, sameLine, type Place } from './code.js';
import { instructionAt, type Arrival, type Frame } from './frames.js';

export interface Breakpoint {
  readonly number: number;
  /** For a line, the first of its instructions. */
  readonly place: Place;
  readonly isLine: boolean;
  hits: number;
}

const notFound = (message: string): Error => new DrybpfError('not_found', message);

const isAlive = ({ program, insn }: Place): boolean => program.facts[insn].reached;

/** Of the places that a location stands for, the first that can run. */
function firstAlive(places: readonly Place[], location: string): Place {
  const place = places.find(isAlive);
  if (!place) throw notFound(`the verifier proved ${location} dead, so no run can stop there`);
  return place;
}

function instructionPlace(program: Executable, index: string): Place {
  const place = placesOf(program).get(Number(parseInteger(index)));
  if (!place) throw notFound(`'${program.request.name}' has no instruction ${index}`);
  return firstAlive([place], `instruction ${index}`);
}

/** As in gdb, a line with no code stands for the next that has some. */
function linePlace(all: readonly Place[], name: string, wanted: number): Place {
  const inFile = all.filter(({ source }) => source && `/${source.file}`.replaceAll('\\', '/').endsWith(`/${name}`));
  if (inFile.length === 0) throw notFound(`no code comes from a file named '${name}'`);
  const line = inFile.reduce(
    (best, { source }) => (source && source.line >= wanted ? Math.min(best, source.line) : best),
    Infinity,
  );
  if (line === Infinity) throw notFound(`no code comes from line ${wanted} of ${name}, or from a later one`);
  return firstAlive(
    inFile.filter(({ source }) => source?.line === line),
    `line ${line}`,
  );
}

export class Breakpoints {
  private readonly byNumber = new Map<number, Breakpoint>();
  private lastNumber = 0;
  /** The lines that each frame has stopped at since its last jump. The compiler interleaves the code of lines. */
  private readonly passed = new WeakMap<Frame, Set<Breakpoint>>();

  constructor(private readonly programs: readonly Executable[]) {}

  all(): Breakpoint[] {
    return [...this.byNumber.values()];
  }

  /** `LINE`, `FILE:LINE`, `FUNCTION`, `*INDEX` or `PROGRAM*INDEX`. `here` gives the file or program left out. */
  add(location: string, here: Pick<Frame, 'place' | 'line'>): Breakpoint {
    const breakpoint = { ...this.locate(location, here), number: ++this.lastNumber, hits: 0 };
    this.byNumber.set(breakpoint.number, breakpoint);
    return breakpoint;
  }

  /** Removes all of them or, if one is unknown, none. */
  delete(numbers: readonly number[]): void {
    const unknown = numbers.find((number) => !this.byNumber.has(number));
    if (unknown !== undefined) throw notFound(`there is no breakpoint ${unknown}`);
    for (const number of numbers) this.byNumber.delete(number);
  }

  /** Must hear of every instruction. */
  hitBy({ frame, isNewFrame, isNewLine }: Arrival): Breakpoint | undefined {
    if (this.byNumber.size === 0) return undefined;
    const { place } = frame;
    const hit = this.all().filter((breakpoint) => {
      const wanted = breakpoint.place;
      if (breakpoint.isLine) {
        return isNewLine && sameLine(wanted.source, place.source) && !this.passed.get(frame)?.has(breakpoint);
      }
      // Each program has a copy of its own of the functions that it calls.
      const isStart = isNewFrame && wanted.insn === wanted.within.start && wanted.within.name === place.within.name;
      return wanted === place || isStart;
    });
    for (const breakpoint of hit) {
      breakpoint.hits++;
      this.passed.set(frame, (this.passed.get(frame) ?? new Set<Breakpoint>()).add(breakpoint));
    }
    if (isBranch(instructionAt(place))) this.passed.delete(frame);
    return hit.at(0);
  }

  private locate(location: string, here: Pick<Frame, 'place' | 'line'>): Pick<Breakpoint, 'place' | 'isLine'> {
    const all = this.programs.flatMap((program) => [...placesOf(program).values()]);
    const [, programName, index] = /^(\w*)\* ?(\w+)$/.exec(location) ?? [];
    if (index) {
      const program = programName
        ? this.programs.find(({ request }) => request.name === programName)
        : here.place.program;
      if (!program) throw notFound(`this run can come to no program named '${programName}'`);
      return { place: instructionPlace(program, index), isLine: false };
    }
    const [, file = here.line?.file, line] = /^(?:(.+):)?(\d+)$/.exec(location) ?? [];
    if (line) {
      if (file === undefined) throw notFound('the program has no source lines: compile it with -g, or use *INDEX');
      return { place: linePlace(all, file.replaceAll('\\', '/'), Number(line)), isLine: true };
    }
    const starts = all.filter(({ insn, within }) => insn === within.start && within.name === location);
    if (starts.length === 0) {
      throw notFound(`there is no function '${location}'; if it was inlined, name one of its lines`);
    }
    return { place: firstAlive(starts, `'${location}'`), isLine: false };
  }
}
