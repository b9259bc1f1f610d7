// `prog run ... coverage FILE`.
import { dirname } from 'node:path';
import { DrybpfError } from '../../../base/errors.js';
import { withLockFile } from '../../../base/lock-file.js';
import { Coverage, readCoverageFile } from '../../../commands/coverage/coverage.js';
import { reachablePrograms } from '../../../commands/reachable.js';
import { coverageJson, printCoverage } from '../../../output/coverage.js';
import { note } from '../../../output/output.js';
import type { Call } from '../../call.js';
import { wrongCall } from '../../failure.js';
import type { Report, WatcherMaker } from './watcher.js';

export function watchCoverage(call: Call, path: string): WatcherMaker {
  if (path === '-') throw wrongCall('coverage needs a file, since it adds to what is there');
  // A file that cannot be added to must show before the run changes any map.
  withLockFile(path, () => readCoverageFile(path));
  const object = call.args.word('object');
  const coverage = new Coverage();

  function report(): Report {
    const summary = coverage.addTo(path);
    for (const file of summary.restarted) note(call, `Note: ${file} has changed, so its coverage starts from zero`);
    return { json: () => ({ coverage: coverageJson(summary) }), print: (out) => printCoverage(out, summary) };
  }

  return (kernel, program) => {
    const { name, lines } = program.request;
    if (lines.length === 0) {
      throw new DrybpfError('unsupported', `coverage needs source lines, and '${name}' has none: compile it with -g`);
    }
    for (const reachable of reachablePrograms(kernel, program)) coverage.include(reachable, object && dirname(object));
    return { probes: coverage.probes, report };
  };
}
