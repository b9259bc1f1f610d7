// Compiles the verifier's engine from AssemblyScript, into the module that src/ imports as `#engine`.
// That takes seconds, so it is skipped while no file that went into the last result has changed.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = join(root, 'build');

const HEAP = 'src/verifier/engine/heap.js';
const REPLACED = { __new: 'allocate', __renew: 'reallocate', __visit: 'reach' };

/** `--debug` keeps the names of functions, for profiles and for the report of a fault. */
const OPTIONS = [
  ...['--baseDir', root, '--outFile', 'engine.wasm', '--runtime', 'stub', '--memoryBase', '1024', '--debug'],
  ...Object.entries(REPLACED).flatMap(([theirs, ours]) => ['--use', `${theirs}=${HEAP}/${ours}`]),
];

/** The WebAssembly of `entry`, a path from the project's root, with every index checked if `checked`; and its sources. */
export async function compile(entry, { checked }) {
  const { default: asc } = await import('assemblyscript/asc');
  const sources = [];
  let binary;
  const { error, stderr } = await asc.main([entry, ...OPTIONS, '--uncheckedBehavior', checked ? 'never' : 'always'], {
    // Imports end in `.js` as everywhere in the project, to which the compiler adds `.ts`.
    readFile(name) {
      const path = name.replace(/\.js\.ts$/, '.ts');
      if (!existsSync(join(root, path))) return null;
      sources.push(path);
      return readFileSync(join(root, path), 'utf8');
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

/** The text of the module `#engine`, and the files that it depends on. */
export async function engineModule(options) {
  const { binary, sources } = await compile('src/verifier/engine/index.ts', options);
  return {
    text: `export const ENGINE = '${Buffer.from(binary).toString('base64')}';\n`,
    inputs: [...sources, 'scripts/engine.js', 'package-lock.json'],
  };
}

function digestOf(paths) {
  const hash = createHash('sha1');
  for (const path of paths) hash.update(existsSync(join(root, path)) ? readFileSync(join(root, path)) : path);
  return hash.digest('hex');
}

export default async function buildEngine() {
  const stampPath = join(folder, 'engine.json');
  const stamp = existsSync(stampPath) ? JSON.parse(readFileSync(stampPath, 'utf8')) : undefined;
  if (stamp !== undefined && stamp.digest === digestOf(stamp.inputs)) return;
  const { text, inputs } = await engineModule({ checked: false });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'engine.js'), text);
  writeFileSync(stampPath, JSON.stringify({ inputs, digest: digestOf(inputs) }));
}
