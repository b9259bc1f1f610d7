// Handles `gen skeleton` and `gen subskeleton`.
import { DrybpfError } from '../../base/errors.js';
import { genSkeleton, genSkeletonModule, genSubskeleton, type GeneratedSource } from '../../commands/gen/skeleton.js';
import type { Call } from '../call.js';
import { exitingWith } from '../failure.js';
import { objectStatus } from './libbpf-status.js';

function print({ args, out, json }: Call, generate: (path: string, name?: string) => GeneratedSource): void {
  if (args.all('name').length > 1) throw new DrybpfError('usage', 'object name already specified');
  const { name, source } = generate(args.need('FILE').text, args.word('name') || undefined);
  if (json) json.value({ name, source });
  else out.write(source);
}

export function skeleton(call: Call): void {
  if (call.options.useLoader) {
    throw new DrybpfError(
      'unsupported',
      'light skeletons (-L) are not supported; leave -L out for one that uses libbpf',
    );
  }
  exitingWith(objectStatus, () => print(call, call.args.has('ts') ? genSkeletonModule : genSkeleton));
}

export function subskeleton(call: Call): void {
  if (call.options.useLoader) throw new DrybpfError('usage', 'cannot use loader for subskeletons');
  print(call, genSubskeleton);
}
