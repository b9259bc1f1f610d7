// Turns esbuild's chunks into functions that bin/drybpf.js can run, and compiles them ahead of time.
// esbuild splits only ES modules, and its CommonJS would put a getter behind every use of an import.
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const IMPORT = /^import (?:([\w$]+),? )?(?:\* as ([\w$]+) |(\{[^}]*\}) )?(?:from )?"([^"]+)";$/gm;
const EXPORT = /^export \{([^}]*)\};\n(?=(\/\*![^]*)?$(?![^]))/m;

/**
 * `imported` names what the chunk really imports, which keeps look-alikes inside strings as they are.
 * Imports are copied once, so an exported variable must never be assigned again; the linter holds that.
 */
export function chunkAsFunction(text, imported) {
  const body = text
    .replace(IMPORT, (statement, main, whole, members, from) => {
      if (!imported.includes(from)) return statement;
      const targets = [main, whole, members?.replaceAll(' as ', ': ')].filter(Boolean);
      return targets.map((target) => `const ${target} = require("${from}");`).join(' ') || `require("${from}");`;
    })
    .replace(/\bimport\("([^"]+)"\)/g, (call, from) => (imported.includes(from) ? `importLater("${from}")` : call))
    .replace(EXPORT, (_statement, members) => `return {${members.replace(/(\S+) as ([\w$]+)/g, '$2: $1')}};\n`)
    .replace(/^export default (require_\w+\(\));$/m, 'return { default: $1 };')
    // Comments and regular expressions may hold more than ASCII, which is quicker to read.
    .replace(/[^\0-\x7f]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const url = body.includes('chunkUrl') ? 'const chunkUrl = require("node:url").pathToFileURL(chunkPath).href;' : '';
  return `(function (require, importLater, chunkPath) { "use strict"; ${url}\n${body}})`;
}

/** The bytecode of every function, not only of those that have run. V8 refuses it if its version or flags differ. */
function bytecodeOf(source, filename) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename });
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/**
 * One file, since opening dozens costs milliseconds: a 32-bit length, an index of that length in JSON, then each
 * chunk's bytecode and source. The index gives a chunk's offset from there, and the two lengths.
 */
export function packOf(chunks) {
  const index = {};
  let offset = 0;
  const parts = chunks.flatMap(({ name, source }) => {
    const bytecode = bytecodeOf(source, name);
    index[name] = [offset, bytecode.length, source.length];
    offset += bytecode.length + source.length;
    return [bytecode, Buffer.from(source, 'latin1')];
  });
  const header = Buffer.from(`0000${JSON.stringify(index)}`);
  header.writeUInt32LE(header.length - 4);
  return Buffer.concat([header, ...parts]);
}
