#!/usr/bin/env node
// Starts the command. Node's module loaders would take longer than many commands do, so this runs the chunks of
// dist/cli itself, from the bytecode that the build left if that suits this Node. See scripts/build.js.
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const folder = join(__dirname, '..', 'dist', 'cli');
const bytecode = join(folder, `${process.platform}-${process.arch}-${process.version}`);
const hasBytecode = existsSync(bytecode);
const loaded = new Map();

function load(name) {
  if (!name.startsWith('./')) return require(name);
  if (!loaded.has(name)) {
    const filename = join(folder, name);
    const cachedData = hasBytecode ? readFileSync(join(bytecode, `${name}.bin`)) : undefined;
    const chunk = new Script(readFileSync(filename, 'latin1'), { filename, cachedData }).runInThisContext();
    loaded.set(name, chunk(load, loadLater, filename));
  }
  return loaded.get(name);
}

const loadLater = async (name) => (name.startsWith('./') ? load(name) : import(name));

if (existsSync(folder)) {
  load('./main.js');
} else {
  console.error("Error: drybpf is not built yet; run 'npm run build'");
  process.exitCode = 255;
}
