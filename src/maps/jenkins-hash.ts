// Bob Jenkins's lookup3 hash (public domain) with Linux's start value: Bloom filters and stack ids depend on it.
import { viewOf } from '../base/bytes.js';

const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

export function jenkinsHash(bytes: Uint8Array, seed: number): number {
  const state = new Uint32Array(3).fill(0xdeadbeef + bytes.length + seed);
  const block = new Uint8Array(12);
  const words = viewOf(block);
  for (let at = 0; at < bytes.length; at += 12) {
    block.fill(0).set(bytes.subarray(at, at + 12));
    for (let word = 0; word < 3; word++) state[word] += words.getUint32(4 * word, true);
    if (at + 12 < bytes.length) {
      MIX_ROTATIONS.forEach((bits, step) => {
        const [target, next, source] = [step % 3, (step + 1) % 3, (step + 2) % 3];
        state[target] = (state[target] - state[source]) ^ rotate(state[source], bits);
        state[source] += state[next];
      });
    } else {
      FINAL_ROTATIONS.forEach((bits, step) => {
        const [target, source] = [(step + 2) % 3, (step + 1) % 3];
        state[target] = (state[target] ^ state[source]) - rotate(state[source], bits);
      });
    }
  }
  return state[2];
}
