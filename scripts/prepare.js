// npm runs this to build the package before it packs it or installs it from git.
//
// For a global install from git, npm means to install the build's tools in its clone, but that step inherits --global.
// It installs no tools, and swaps the package's final folder for a link to the clone, which it then deletes. This
// undoes both mistakes.
import { execSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, realpathSync, renameSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = realpathSync(fileURLToPath(new URL('..', import.meta.url)));
const { npm_config_global: global, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: fromGit } = process.env;

if (global === 'true' && fromGit && prefix) {
  const packages = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules');
  const folder = join(packages, 'drybpf');
  if (lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink() && realpathSync(folder) === root) {
    const setAside = readdirSync(packages).find((name) => name.startsWith('.drybpf-'));
    unlinkSync(folder);
    if (setAside) renameSync(join(packages, setAside), folder);
  }
}

if (!existsSync(join(root, 'node_modules', 'esbuild'))) {
  const command = 'npm ci --global=false --include=dev --ignore-scripts --no-audit --no-fund';
  execSync(command, { cwd: root, stdio: 'inherit' });
}
await import('./build.js');
