// `prog load` and `prog loadall`.
import { DrybpfError, withContext } from '../../base/errors.js';
import { type LoadRequest, type Replacement, loadAndPin } from '../../commands/load.js';
import { withKernel } from '../../commands/session.js';
import { RejectedProgram } from '../../loader/load.js';
import { openObjectFile, remarksOn } from '../../loader/object-file.js';
import { openBtfFile } from '../../loader/profile.js';
import { roleNamed } from '../../loader/role.js';
import { parseSetting } from '../../loader/variables.js';
import { note } from '../../output/output.js';
import type { Call } from '../call.js';
import { wrongCall } from '../failure.js';
import type { Args } from '../syntax/args.js';
import { handleOf } from './handle.js';

const framedLog = (name: string, log: string): string =>
  `prog '${name}': -- BEGIN PROG LOAD LOG --\n${log}-- END PROG LOAD LOG --`;

const replacementOf = (node: Args): Replacement => ({
  map: node.number('IDX') ?? node.need('OBJECT_MAP').text,
  by: handleOf(node.need('MAP')),
});

async function requestOf(call: Call, all: boolean): Promise<LoadRequest> {
  const { args, options } = call;
  const [type, ...moreTypes] = args.each('type');
  if (moreTypes.length > 0) throw wrongCall('program type already specified');
  const offloadDevice = args.word('offload_dev') ?? args.word('dev');
  if (offloadDevice !== undefined) {
    throw new DrybpfError(
      'unsupported',
      `failed to load object file: the simulated ${offloadDevice} cannot offload programs`,
    );
  }
  const coreTypes = args.word('kernel_btf');
  const target = args.get('target')?.need('PROG');
  return {
    path: args.need('PATH').text,
    all,
    role: type === undefined ? undefined : roleNamed(type.replace(/\/$/, '')),
    replacements: args.all('map').map(replacementOf),
    target: target && handleOf(target),
    reuseFolder: args.word('reusemaps'),
    pinMaps: args.word('pinmaps'),
    autoAttach: args.has('autoattach'),
    metadataDevice: args.word('xdpmeta_dev'),
    coreTypes: coreTypes === undefined ? undefined : await openBtfFile(coreTypes),
    settings: args.each('set').map(parseSetting),
    unprivileged: options.unprivileged,
    logLevel: options.debug ? 2 : 0,
    onLog: ({ name }, log) => note(call, framedLog(name, log)),
  };
}

async function reportRejection(call: Call, { program, log, explanation }: RejectedProgram): Promise<void> {
  note(call, framedLog(program.request.name, log));
  const [{ palette }, { paintedExplanation }] = await Promise.all([
    import('../../output/colour.js'),
    import('../../output/explanation.js'),
  ]);
  call.err.line(paintedExplanation(explanation, palette(call.colour.err)));
}

async function loadFile(call: Call, all: boolean): Promise<void> {
  const request = await requestOf(call, all);
  const file = call.args.need('OBJ').text;
  const object = withContext('failed to open object file', () => openObjectFile(file));
  try {
    const notes = await withKernel(call.options, 'write', (kernel) => loadAndPin(kernel, object, request));
    for (const text of [...remarksOn(object).map((remark) => `Note: ${file}: ${remark}`), ...notes]) note(call, text);
  } catch (error) {
    if (error instanceof RejectedProgram) await reportRejection(call, error);
    throw error;
  }
}

export const load = (call: Call): Promise<void> => loadFile(call, false);

export const loadAll = (call: Call): Promise<void> => loadFile(call, true);
