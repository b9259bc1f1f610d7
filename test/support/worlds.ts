// A user who runs the programs of worlds.bpf.c in worlds.
import { writeFileSync } from 'node:fs';
import { shell } from './cli.js';
import { fixturePath } from './objects.js';

/** With `kernelTypes`, those of the fixture's pretend kernel. Call it inside a test. */
export function worldShell(kernelTypes = true) {
  const user = shell(kernelTypes ? { DRYBPF_KERNEL_BTF: fixturePath('worlds-kernel') } : {});
  let files = 0;

  function file(contents) {
    const path = user.path(`input-${++files}`);
    writeFileSync(
      path,
      contents instanceof Uint8Array || typeof contents === 'string' ? contents : JSON.stringify(contents),
    );
    return path;
  }

  const messagesIn = (text) => [...text.matchAll(/bpf_trace_printk: (.*)/g)].map(([, message]) => message);

  /** Runs one program straight from its object. */
  async function run(program, world, { object = 'worlds', words = [] } = {}) {
    const call = [fixturePath(object), 'program', program, 'world', file(world), ...words];
    const { stdout, stderr } = await user.drybpf('-j prog run object', ...call);
    return { ...JSON.parse(stdout), stderr, said: messagesIn(stderr) };
  }

  return {
    ...user,
    file,
    run,
    attachAll: (object = 'worlds') =>
      user.ok('prog loadall', fixturePath(object), `/sys/fs/bpf/${object}`, 'autoattach'),
    fire: (name, world = {}) => user.json('perf fire', name, 'world', file(world)),
    said: async () => messagesIn(await user.ok('prog tracelog once')),
  };
}
