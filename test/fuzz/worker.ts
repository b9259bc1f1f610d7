// Plays the rounds that scripts/fuzz.js asks for, in a thread that it can stop.
import { parentPort, workerData } from 'node:worker_threads';
import { Random } from './random.js';
import { TARGETS } from './targets.js';
import { Trial } from './trial.js';

const trial = new Trial(workerData);

parentPort.on('message', async ({ target, seed }) => {
  try {
    await TARGETS[target](new Random(seed), trial);
    parentPort.postMessage(undefined);
  } catch (error) {
    parentPort.postMessage(error.stack.split('\n').slice(0, 7).join('\n'));
  }
});
parentPort.postMessage(Object.keys(TARGETS));
