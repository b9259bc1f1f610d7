// Bundles the command into dist/cli, and the library into dist/library.js with its types in dist/types.
// The command's handlers are imported on demand, so each gets a chunk of its own.
// bin/drybpf.js runs the chunks: each is one function, and is also stored with its bytecode in a pack.
import { build } from 'esbuild';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chunkAsFunction, packOf } from './chunks.js';
import { writeDeclarations } from './declarations.js';
import { precompute } from './precompute.js';
import buildModules from './webassembly.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(root, 'dist', 'cli');

/** The packages that stay in node_modules, because they are large or load files of their own. */
const EXTERNAL = ['xz-decompress', 'libsql'];

const lighterCommander = {
  name: 'lighter-commander',
  setup(bundler) {
    // commander loads this for subcommands that are programs. We have none, and it costs milliseconds.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      /node_modules.commander/.test(importer) ? { path, namespace: 'unused' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: '' }));
  },
};

const COMMON = {
  absWorkingDir: root,
  bundle: true,
  // Puts the values of imported constants in place, which hot loops would otherwise look up.
  minifySyntax: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: EXTERNAL,
  plugins: [precompute],
  metafile: true,
  logLevel: 'warning',
};

await buildModules();

const LIBRARY = 'commands/library/index.ts';
const library = await build({ ...COMMON, entryPoints: [`src/${LIBRARY}`], outfile: 'dist/library.js' });
writeDeclarations(join(root, 'src'), LIBRARY, join(root, 'dist', 'types'));

const { outputFiles, metafile } = await build({
  ...COMMON,
  entryPoints: ['src/cli/main.ts'],
  outdir,
  splitting: true,
  define: { 'import.meta.url': 'chunkUrl' },
  plugins: [precompute, lighterCommander],
  write: false,
});

const chunks = outputFiles.map(({ path, text }) => {
  const { imports } = metafile.outputs[relative(root, path).replaceAll('\\', '/')];
  const names = imports.map((entry) => (entry.external ? entry.path : `./${basename(entry.path)}`));
  return { name: basename(path), source: chunkAsFunction(text, names) };
});
const pack = packOf(chunks);

rmSync(outdir, { recursive: true, force: true });
mkdirSync(outdir, { recursive: true });
for (const { name, source } of chunks) writeFileSync(join(outdir, name), source);
writeFileSync(join(outdir, `${process.platform}-${process.arch}-${process.version}.pack`), pack);

// The bundles hold copies of some packages, whose licences must go with them.
const copied = new Set(
  Object.keys({ ...metafile.inputs, ...library.metafile.inputs }).flatMap(
    (path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  ),
);
// The verifier's engine holds parts of its compiler's standard library.
copied.add('node_modules/assemblyscript');
const licences = [...copied].sort().flatMap((folder) =>
  readdirSync(join(root, folder))
    .filter((name) => /^(licen[cs]e|notice)/i.test(name))
    .map((name) => `== ${basename(folder)} ==\n\n${readFileSync(join(root, folder, name), 'utf8')}`),
);
writeFileSync(join(root, 'dist', 'LICENSES.txt'), licences.join('\n'));
