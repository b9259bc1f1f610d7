// A user who has loaded a program for each kind of hook.
import { shell } from './cli.js';
import { fixturePath } from './objects.js';

export async function withPrograms(more = '') {
  const user = shell();
  await user.ok(
    'prog loadall',
    fixturePath('attach'),
    user.path('pins'),
    'pinmaps',
    user.path('maps'),
    ...more.split(' ').filter(Boolean),
  );
  const idOf = async (name) => (await user.json(`prog show name ${name}`)).id;
  /** The status and the message of a command that fails. */
  const failure = async (line, ...words) => {
    const { status, stderr } = await user.drybpf(line, ...words);
    return `${status} ${stderr}`;
  };
  return { ...user, idOf, failure };
}
