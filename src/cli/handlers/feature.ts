// `feature`.
import { probeFeatures } from '../../commands/feature.js';
import { openProfile } from '../../loader/profile.js';
import { featuresJson, printFeatureMacros, printFeatures } from '../../output/feature.js';
import { ATTACH_TYPES } from '../../uapi/attach-types.js';
import { HELPER_NAMES } from '../../uapi/helpers.js';
import { LINK_TYPES } from '../../uapi/link-types.js';
import { MAP_TYPES } from '../../uapi/map-types.js';
import { PROGRAM_TYPES } from '../../uapi/program-types.js';
import type { Call } from '../call.js';
import { wrongCall } from '../failure.js';

export async function probe({ args, options, out, json }: Call): Promise<void> {
  if (args.all('kernel').length + args.all('dev').length > 1) {
    throw wrongCall('component to probe already specified');
  }
  const prefix = args.word('prefix') ?? '';
  if (!/^([A-Za-z_]\w*)?$/.test(prefix)) throw wrongCall(`the prefix '${prefix}' cannot begin a C name`);
  const features = probeFeatures(await openProfile({ ...options, kernelBtf: 'none' }), {
    offload: args.has('dev'),
    full: args.has('full'),
    privileged: !args.has('unprivileged') && !options.unprivileged,
  });
  if (json) json.value(featuresJson(features));
  else if (args.has('macros')) printFeatureMacros(out, features, prefix);
  else printFeatures(out, features);
}

const BUILTINS: Readonly<Record<string, readonly string[]>> = {
  prog_types: PROGRAM_TYPES,
  map_types: MAP_TYPES,
  attach_types: ATTACH_TYPES,
  link_types: LINK_TYPES,
  helpers: HELPER_NAMES.map((name) => `bpf_${name}`),
};

export function listBuiltins({ args, out, json }: Call): void {
  const names = BUILTINS[args.children[0].name];
  if (json) json.value(names);
  else out.line(names.join('\n'));
}
