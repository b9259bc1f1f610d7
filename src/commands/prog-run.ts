// `prog run`: a test run with bpftool's output buffers, of a loaded program or of one straight from an object.
import { present, withContext } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { testRun } from '../kernel/test-run.js';
import { loadObject, withTailCallTargets, type LoadOptions } from '../loader/load.js';
import { programNamed } from '../loader/object-file.js';
import type { Role } from '../loader/role.js';
import { kernelError } from '../maps/errors.js';
import type { BpfObject } from '../object/model.js';
import { EINVAL, ENOSPC } from '../uapi/errno.js';
import type { Environment } from '../vm/environment.js';
import type { RunInput, RunResult } from '../vm/runs/request.js';
import { eventOfProgram } from './events.js';

const DEFAULT_OUTPUT_BYTES = 32 * 1024;

export interface RunRequest extends RunInput {
  /** The most that the packet and the context may take on their way out; 0 or none for bpftool's default. */
  readonly dataLimit?: number | undefined;
  readonly contextLimit?: number | undefined;
  readonly environment?: Partial<Environment> | undefined;
}

export interface ObjectProgram extends Pick<LoadOptions, 'settings'> {
  /** May be left out where the object has one program. */
  readonly name: string | undefined;
  readonly role?: Role | undefined;
  readonly unprivileged?: boolean | undefined;
}

/** Loads one program, with those that its program arrays name, and returns its id. */
export function loadForRun(kernel: Kernel, object: BpfObject, wanted: ObjectProgram): number {
  const { name, role, settings, unprivileged } = wanted;
  const spec = programNamed(object, name);
  const programs = withTailCallTargets(object, spec);
  const loaded = loadObject(kernel, object, { programs, settings, optionsFor: () => ({ role, unprivileged }) });
  return present(loaded.programs.get(spec), 'the loaded program').id;
}

function checkFits(bytes: Uint8Array | undefined, limit: number | undefined, keyword: string): void {
  if (bytes && bytes.length > (limit || DEFAULT_OUTPUT_BYTES)) {
    throw kernelError(ENOSPC, `the output has ${bytes.length} bytes: raise ${keyword}`);
  }
}

export function runLoaded(kernel: Kernel, id: number, request: RunRequest): RunResult {
  return withContext('failed to run program', () => {
    if (request.contextLimit && !request.context) throw kernelError(EINVAL, 'ctx_size_out needs ctx_in');
    if (request.context?.length === 0) throw kernelError(EINVAL, 'ctx_in is empty');
    const event = request.event ?? eventOfProgram(kernel, id);
    const result = testRun(kernel, id, { ...request, event }, request.environment);
    checkFits(result.data, request.dataLimit, 'data_size_out');
    // Linux has no limit for a `syscall` program's context, which it changes in place.
    checkFits(result.context, request.contextLimit || result.context?.length, 'ctx_size_out');
    return result;
  });
}
