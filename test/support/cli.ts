// Runs command lines in this process.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { MemorySink } from '../../src/base/sink.js';
import { run } from '../../src/cli/run.js';

/** A folder that lasts until the current test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'drybpf-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * A user with an empty state of their own and no kernel types. Call it inside a test.
 * `drybpf('map dump pinned', path)`: the first argument is split at spaces, and the others are words as they are.
 */
export function shell(variables = {}, { terminal = false, program = 'drybpf' } = {}) {
  const folder = scratchFolder();
  const environment = { DRYBPF_HOME: join(folder, 'state'), DRYBPF_KERNEL_BTF: 'none', ...variables };

  async function drybpf(line, ...words) {
    const [out, err] = [new MemorySink(), new MemorySink()];
    const host = { program, environment, out, err, isTerminal: () => terminal };
    const status = await run([...line.split(' ').filter(Boolean), ...words.map(String)], host);
    return { status, stdout: out.text(), stderr: err.text(), bytes: out.contents() };
  }

  /** The standard output of a command that must succeed. */
  async function ok(line, ...words) {
    const { status, stdout, stderr } = await drybpf(line, ...words);
    if (status !== 0) throw new Error(`'${[line, ...words].join(' ')}' exited ${status}: ${stderr}${stdout}`);
    return stdout;
  }

  const json = async (line, ...words) => JSON.parse(await ok(`-j ${line}`, ...words));
  return { drybpf, ok, json, environment, folder, path: (...names) => join(folder, ...names) };
}

/** One command line with a state of its own. */
export const drybpf = (line, ...words) => shell().drybpf(line, ...words);
