// Verifies the programs of one object, each alone, for each kernel.
import { DrybpfError, withContext } from '../../base/errors.js';
import { DryLoad, type Verification } from '../../loader/dry-load.js';
import { openObjectFile, programNamed, remarksOn } from '../../loader/object-file.js';
import { PreparedObject, type ProgramOptions } from '../../loader/prepared.js';
import { type ProfileOptions, openProfiles } from '../../loader/profile.js';
import { roleNamed } from '../../loader/role.js';
import type { Setting } from '../../loader/variables.js';
import type { BpfObject } from '../../object/model.js';
import type { KernelProfile } from '../../spec/kernel.js';
import { type Acceptance, differenceFrom } from '../../verifier/explain/difference.js';
import { hotspotsOf } from '../../verifier/explain/hotspots.js';
import type { TargetProgram } from '../../verifier/request.js';
import { type Outcome, type VerifyRow, notLoadedOutcome, outcomeOf } from './row.js';

/** Plain data, so that a worker thread can be sent it. */
export interface VerifyOptions extends ProfileOptions {
  readonly program?: string | undefined;
  /** A section name or program type, in place of each program's own. */
  readonly type?: string | undefined;
  readonly settings?: readonly Setting[] | undefined;
  /** The program that freplace and tracing programs attach to. */
  readonly target?: { readonly file: string; readonly program: string } | undefined;
  readonly unprivileged?: boolean | undefined;
  readonly logLevel?: number | undefined;
  readonly hotspots?: boolean | undefined;
}

export interface FileReport {
  readonly rows: readonly VerifyRow[];
  readonly notes: readonly string[];
}

interface Trial {
  readonly kernel: KernelProfile;
  readonly options: ProgramOptions;
}

/** What `work` gives, or the reason why the loader gave up. A wrong call is no verdict, and is thrown. */
function attempt<T>(work: () => T): T | DrybpfError {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DrybpfError) || error.code === 'usage' || error.code === 'io') throw error;
    return error;
  }
}

function loadTarget(file: string, name: string, kernel: KernelProfile): TargetProgram {
  const object = openObjectFile(file);
  return withContext(`target ${file}`, () => {
    const { request, verdict } = new DryLoad(new PreparedObject(object, kernel)).verify(programNamed(object, name));
    if (verdict.accepted) return { request, subprograms: verdict.subprograms };
    throw new DrybpfError('rejected', `'${name}' is itself rejected: ${verdict.rejection.message}`);
  });
}

export class FileVerifier {
  private constructor(
    private readonly trials: readonly Trial[],
    private readonly options: VerifyOptions,
  ) {}

  static async open(options: VerifyOptions): Promise<FileVerifier> {
    const { type, target, unprivileged, logLevel } = options;
    const role = type === undefined ? undefined : roleNamed(type);
    const trials = (await openProfiles(options)).map((kernel) => ({
      kernel,
      options: { role, unprivileged, logLevel, target: target && loadTarget(target.file, target.program, kernel) },
    }));
    return new FileVerifier(trials, options);
  }

  /** Throws if the file is no object that can be opened. */
  verifyFile(file: string): FileReport {
    const object = openObjectFile(file);
    return withContext(file, () => this.verifyObject(file, object));
  }

  verifyObject(file: string, object: BpfObject): FileReport {
    const { program: wanted, settings } = this.options;
    const programs = object.programs.filter(({ name }) => wanted === undefined || name === wanted);
    const notes = new Set(remarksOn(object));
    if (object.programs.length === 0) notes.add('it has no programs');
    if (programs.length === 0) return { rows: [], notes: [...notes] };

    const loads = this.trials.map(({ kernel }) =>
      attempt(() => new DryLoad(new PreparedObject(object, kernel, { settings }))),
    );
    for (const load of loads) if (load instanceof DryLoad) load.prepared.warnings.forEach((text) => notes.add(text));
    const rows = programs.flatMap((program) => {
      const results = this.trials.map(({ options }, index) => {
        const load = loads[index];
        return load instanceof DryLoad ? attempt(() => load.verify(program, options)) : load;
      });
      const accepting = results.map(acceptanceIn).find((found) => found !== undefined);
      return this.trials.map(({ kernel, options }, index) => ({
        file,
        program: program.name,
        section: program.section,
        type: (options.role?.kind ?? program.kind)?.type ?? 'unspec',
        kernel: kernel.version,
        ...this.judge(results[index], accepting),
      }));
    });
    return { rows, notes: [...notes] };
  }

  private judge(result: Verification | DrybpfError, accepting: Acceptance | undefined): Outcome {
    if (result instanceof DrybpfError) return notLoadedOutcome(result);
    const { request, verdict } = result;
    const outcome = outcomeOf(result);
    return {
      ...outcome,
      difference:
        accepting && !verdict.accepted ? differenceFrom(request, verdict, outcome.missing, accepting) : undefined,
      hotspots: this.options.hotspots ? hotspotsOf(request, verdict.statistics) : undefined,
    };
  }
}

const acceptanceIn = (result: Verification | DrybpfError): Acceptance | undefined =>
  result instanceof DrybpfError || !result.verdict.accepted
    ? undefined
    : { kernel: result.request.kernel, statistics: result.verdict.statistics };
