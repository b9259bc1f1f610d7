// Worker threads for `prog verify`. Each runs the command's own script, and finds its job in `workerData`.
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import * as threads from 'node:worker_threads';
import { FileVerifier } from '../../commands/verify/file.js';
import { type Deliver, type FileResult, type Job, workOn } from '../../commands/verify/files.js';

/** Each holds a copy of the kernel's types and its own verifier states. */
const MAX_WORKERS = 15;
/** Leads a worker to the handler of `prog verify` for many files, which asks for `ownJob` first. */
const WORKER_LINE = ['prog', 'verify', '.', '.'];

const { workerData }: { workerData: { verifyJob?: Job } | null } = threads;

/** Set in a worker. */
export const ownJob = workerData?.verifyJob;

export async function serve(job: Job): Promise<number> {
  const deliver: Deliver = (index, result) => threads.parentPort?.postMessage([index, result]);
  await workOn(job, await FileVerifier.open(job.options), deliver);
  return 0;
}

/** Standard input and pipes can be read only once, so only one thread can have them. */
function inputsCanBeShared({ options: { kernelBtf, kconfig, target } }: Job): boolean {
  const paths = [kernelBtf === 'none' ? undefined : kernelBtf, kconfig, target?.file];
  return paths.every((path) => path === undefined || statSync(path, { throwIfNoEntry: false })?.isFile());
}

export function startWorkers(script: string, job: Job, deliver: Deliver, fail: (error: unknown) => void): () => void {
  const count = inputsCanBeShared(job) ? Math.min(availableParallelism() - 1, job.files.length - 1, MAX_WORKERS) : 0;
  const workers = Array.from({ length: count }, () =>
    new threads.Worker(script, { argv: WORKER_LINE, workerData: { verifyJob: job } })
      .on('message', ([index, result]: [number, FileResult]) => deliver(index, result))
      .on('error', fail)
      .on('exit', (status) => status !== 0 && fail(new Error(`a worker thread ended with status ${status}`))),
  );
  return () => workers.forEach((worker) => void worker.terminate());
}
