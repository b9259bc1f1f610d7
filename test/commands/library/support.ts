// What the library's tests share.
import { Kernel, packet } from '../../../src/commands/library/index.js';
import { fixturePath } from '../../support/objects.js';

export const FRAME = packet({ udp: {}, payload: 'hi' });

export const loadSample = (options = {}, kernel = new Kernel()) => ({
  kernel,
  ...kernel.load(fixturePath('library'), options),
});
