#!/usr/bin/env node
// Starts the command. Node's module loaders would take longer than many commands do, so this runs the chunks of
// dist/cli itself, from their bytecode if the build left any for this Node. See scripts/chunks.js.
const { existsSync, openSync, readFileSync, readSync } = require('node:fs');
const { join, sep } = require('node:path');
const { Script } = require('node:vm');

const folder = join(__dirname, '..', 'dist', 'cli');
const packPath = join(folder, `${process.platform}-${process.arch}-${process.version}.pack`);

/** A function from a chunk's name to its source and bytecode. */
function openPack() {
  const descriptor = openSync(packPath, 'r');
  const read = (position, length) => {
    const bytes = Buffer.allocUnsafeSlow(length);
    readSync(descriptor, bytes, 0, length, position);
    return bytes;
  };
  const indexLength = read(0, 4).readUInt32LE();
  const index = JSON.parse(read(4, indexLength).toString());
  return (name) => {
    const [offset, bytecodeLength, sourceLength] = index[name];
    const bytes = read(4 + indexLength + offset, bytecodeLength + sourceLength);
    return [bytes.toString('latin1', bytecodeLength), bytes.subarray(0, bytecodeLength)];
  };
}

const readChunk = existsSync(packPath) ? openPack() : (name) => [readFileSync(join(folder, name), 'latin1')];
const loaded = new Map();

function load(specifier) {
  if (!specifier.startsWith('./')) return require(specifier);
  const name = specifier.slice(2);
  if (!loaded.has(name)) {
    const filename = folder + sep + name;
    const [source, cachedData] = readChunk(name);
    loaded.set(name, new Script(source, { filename, cachedData }).runInThisContext()(load, loadLater, filename));
  }
  return loaded.get(name);
}

const loadLater = async (specifier) => (specifier.startsWith('./') ? load(specifier) : import(specifier));

/** Without this flag, each WebAssembly memory reserves 10 GiB of addresses. Only Linux holds to `ulimit -v`. */
const FRUGAL = '--disable-wasm-trap-handler';
const LIMITS = '/proc/self/limits';

const needsFrugalNode = () =>
  existsSync(LIMITS) &&
  /^Max address space +\d/m.test(readFileSync(LIMITS, 'latin1')) &&
  !process.execArgv.includes(FRUGAL) &&
  process.allowedNodeEnvironmentFlags.has(FRUGAL);

if (!existsSync(folder)) {
  console.error("Error: drybpf is not built yet; run 'npm run build'");
  process.exitCode = 255;
} else if (needsFrugalNode()) {
  const args = [FRUGAL, ...process.execArgv, ...process.argv.slice(1)];
  const child = require('node:child_process').spawn(process.execPath, args, { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (status, signal) => {
    if (signal === null) process.exit(status);
    process.removeAllListeners(signal).kill(process.pid, signal);
  });
} else {
  load('./main.js');
}
