// The `world FILE` of a command line, as the environment of its runs.
import { withContext } from '../../base/errors.js';
import { readText } from '../../base/files.js';
import { note } from '../../output/output.js';
import type { Environment } from '../../vm/environment.js';
import type { Call } from '../call.js';
import { wrongCall } from '../failure.js';

const MAX_WORLD_BYTES = 16 << 20;

export async function environmentOf(call: Call): Promise<Partial<Environment>> {
  const path = call.args.word('world');
  if (path === undefined) return {};
  if (path === '-' && ['data_in', 'ctx_in', 'pcap_in'].some((keyword) => call.args.word(keyword) === path)) {
    throw wrongCall('cannot use standard input for both the world and another input');
  }
  const text = readText(path, { failure: `cannot read the world ${path}`, limit: MAX_WORLD_BYTES });
  const [{ parseExactJson }, { checkWorld }] = await Promise.all([
    import('../../btf/values/json.js'),
    import('../../vm/world/check.js'),
  ]);
  const given = parseExactJson(text, `the world ${path}`);
  return { world: withContext(path, () => checkWorld(given)), note: (remark) => note(call, `Note: ${remark}`) };
}
