import { expect, it } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { Random } from './random.js';
import { TARGETS } from './targets.js';
import { Trial } from './trial.js';

const ROUNDS = 25;

it.each(Object.keys(TARGETS))('damaged input gives a result or a named error: %s', async (target) => {
  const trial = new Trial(scratchFolder());
  for (let seed = 1; seed <= ROUNDS; seed++) await TARGETS[target](new Random(seed), trial);
  expect(trial.outcomes.worked).toBeGreaterThan(0);
  expect(trial.outcomes.refused).toBeGreaterThan(0);
});
