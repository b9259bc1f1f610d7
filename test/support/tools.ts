// Other programs that some tests run.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** The built command; `npm test` builds it first. */
export const BIN = projectPath('bin/drybpf.js');

/** For `test.skipIf`. In CI nothing is skipped, so a missing program fails its test. */
export const lacks = (program) =>
  !process.env.CI && spawnSync(program, ['-V'], { stdio: 'ignore' }).error !== undefined;
