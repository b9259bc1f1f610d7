// docs/helpers.md: what a run does on each helper and kfunc, from the tables.
import { HELPERS } from '../../spec/helpers/table.js';
import { kfuncNames, kfuncsNamed } from '../../spec/kfuncs/table.js';
import * as errnos from '../../uapi/errno.js';
import { modelOf } from '../../vm/calls/registry.js';

/** The compiler makes this call itself. */
const COMPILED = 'bpf_tail_call';
const STOPS = 'not modelled';

function stateOf(name: string): string {
  const model = modelOf(name);
  if (!model) return name === COMPILED ? 'runs' : STOPS;
  const { constant } = model;
  if (constant === undefined) return 'runs';
  if (constant === 'nothing') return 'does nothing';
  const error = Object.entries(errnos).find(([, number]) => number === -constant)?.[0];
  return `returns ${error === undefined ? constant : `\`-${error}\``}`;
}

function table(title: string, calls: readonly { name: string; purpose: string }[]): string {
  const modelled = calls.filter(({ name }) => stateOf(name) !== STOPS).length;
  const rows = calls.map(
    ({ name, purpose }) => `| \`${name}\` | ${stateOf(name)} | ${purpose.replaceAll('|', '\\|')} |`,
  );
  return [
    `## ${title}`,
    '',
    `${modelled} of ${calls.length} are modelled.`,
    '',
    '| call | state | purpose |',
    '| - | - | - |',
    ...rows,
  ].join('\n');
}

export function callStatesPage(): string {
  const helpers = HELPERS.map(({ name, purpose }) => ({ name: `bpf_${name}`, purpose }));
  const kfuncs = kfuncNames().map((name) => {
    const [{ purpose, proposed }] = kfuncsNamed(name);
    return { name, purpose: proposed ? `${purpose} Only under \`--proposals\`.` : purpose };
  });
  return `# Helpers and kfuncs in a run

The verifier knows every call here. This page says what happens when a program makes it. \`npm run man\` writes the page
from the tables.

- **runs**: it acts on the maps, the packet or the [world](worlds.md).
- **returns N**: the simulated kernel lacks what the call asks about, such as a branch recorder, so the answer is fixed.
- **does nothing**: it guards against other CPUs, or gives up a reference to something that outlives the run.
- **${STOPS}**: the run stops with an error. A world's \`returns\` gives the call a result, as it can for any other.

${table('Helpers', helpers)}

${table('Kfuncs', kfuncs)}
`;
}
