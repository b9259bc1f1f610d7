// Worker threads for `prog verify`. Each runs the command's own script, and is sent its job.
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker, isMainThread, parentPort } from 'node:worker_threads';
import { FileVerifier } from '../../commands/verify/file.js';
import { type Deliver, type FileResult, type Job, workOn } from '../../commands/verify/files.js';

/** Each holds a copy of the kernel's types and its own verifier states. */
const MAX_WORKERS = 15;
/** Leads a worker to the handler of `prog verify` for many files, which asks `isWorker` first. */
const WORKER_LINE = ['prog', 'verify', '.', '.'];

export const isWorker = !isMainThread;

export async function serve(): Promise<number> {
  const job = await new Promise<Job>((resolve) => parentPort?.once('message', resolve));
  const deliver: Deliver = (index, result) => parentPort?.postMessage([index, result]);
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
    new Worker(script, { argv: WORKER_LINE })
      .on('message', ([index, result]: [number, FileResult]) => deliver(index, result))
      .on('error', fail)
      .on('exit', (status) => status !== 0 && fail(new Error(`a worker thread ended with status ${status}`))),
  );
  for (const worker of workers) worker.postMessage(job);
  return () => workers.forEach((worker) => void worker.terminate());
}
