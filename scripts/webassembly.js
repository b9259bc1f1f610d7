// Compiles the parts of src/ that are AssemblyScript, each into a module that src/ imports as `#NAME`.
// That takes seconds, so it is skipped while no file that went into the last result has changed.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = join(root, 'build');

const OWN_HEAP = Object.entries({ __new: 'allocate', __renew: 'reallocate', __visit: 'reach' }).flatMap(
  ([theirs, ours]) => ['--use', `${theirs}=src/verifier/engine/heap.js/${ours}`],
);

/** Imports of files outside `takes` get `standIns` instead. */
export const MODULES = {
  engine: { entry: 'src/verifier/engine/index.ts', options: OWN_HEAP },
  'header-writer': {
    entry: 'src/btf/c/wasm/index.ts',
    // It frees nothing, and stops at 512 MiB.
    options: ['--use', 'abort=', '--maximumMemory', '8192'],
    takes: /^src\/btf\/(kinds|limits|records|c\/(?!literals).*)\.ts$/,
    standIns: 'src/btf/c/wasm/stand-ins',
  },
};

/** `--debug` keeps the names of functions, for profiles and for the report of a fault. */
const OPTIONS = ['--baseDir', root, '--outFile', 'out.wasm', '--runtime', 'stub', '--memoryBase', '1024', '--debug'];

/** A module's WebAssembly, and the files that were read for it. Only if `checked` do its arrays check their indexes. */
export async function compile({ entry, checked = false, options, takes, standIns }) {
  const { default: asc } = await import('assemblyscript/asc');
  const sources = [];
  let binary;
  const indexes = ['--uncheckedBehavior', checked ? 'default' : 'always'];
  const { error, stderr } = await asc.main([entry, ...OPTIONS, ...options, ...indexes], {
    readFile(name) {
      // Imports end in `.js` as everywhere in the project, to which the compiler adds `.ts`.
      const path = name.replace(/\.js\.ts$/, '.ts');
      if (!existsSync(join(root, path))) return null;
      if (takes?.test(path) === false)
        return `export * from './${'../'.repeat(path.split('/').length - 1)}${standIns}.js';`;
      sources.push(path);
      // It does not tell imports of types from others.
      return readFileSync(join(root, path), 'utf8').replace(/^import [^;]*/gm, (line) => line.replaceAll('type ', ''));
    },
    writeFile: (_name, contents) => void (binary = contents),
  });
  if (error) throw new Error(`${entry} does not compile:\n${stderr.toString()}`);
  return { binary: await optimized(binary), sources };
}

/**
 * The compiler's own `--optimizeLevel` is not used. It calls every load of an `i32` signed, which misleads the
 * optimiser into extending the sign where zeroes belong; a binary has no such flag.
 */
async function optimized(binary) {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const module = binaryen.readBinary(binary);
  const { BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setDebugInfo(true);
  // Nothing lies in the first kibibyte, which lets fields' offsets go into the loads and stores.
  binaryen.setLowMemoryUnused(true);
  // V8 optimises a function at a time, so small ones are inlined and large ones kept apart.
  binaryen.setAlwaysInlineMaxSize(30);
  binaryen.setFlexibleInlineMaxSize(120);
  binaryen.setOneCallerInlineMaxSize(60);
  module.optimize();
  return module.emitBinary();
}

export const asModule = (binary) => `export const WASM = '${Buffer.from(binary).toString('base64')}';\n`;

function digestOf(paths) {
  const hash = createHash('sha1');
  for (const path of paths) hash.update(existsSync(join(root, path)) ? readFileSync(join(root, path)) : path);
  return hash.digest('hex');
}

export default async function buildModules() {
  mkdirSync(folder, { recursive: true });
  for (const [name, module] of Object.entries(MODULES)) {
    const stampPath = join(folder, `${name}.json`);
    const stamp = existsSync(stampPath) ? JSON.parse(readFileSync(stampPath, 'utf8')) : undefined;
    if (stamp !== undefined && stamp.digest === digestOf(stamp.inputs)) continue;
    const { binary, sources } = await compile(module);
    const inputs = [...sources, 'scripts/webassembly.js', 'package-lock.json'];
    writeFileSync(join(folder, `${name}.js`), asModule(binary));
    writeFileSync(stampPath, JSON.stringify({ inputs, digest: digestOf(inputs) }));
  }
}
