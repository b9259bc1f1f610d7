import { expect, test } from 'vitest';
import { displaces } from '../../src/kernel/hook-rules.js';
import { E2BIG, ERANGE } from '../../src/uapi/errno.js';
import { BPF_F_ALLOW_MULTI } from '../../src/uapi/flags.js';
import { errnoOf } from '../support/maps.js';

test.each([
  ['tcx', 63, ERANGE],
  ['cgroup', 64, E2BIG],
])('a %s hook holds %i programs', (kind, most, errno) => {
  const attachment = (programId) => ({ hook: { kind }, programId, flags: BPF_F_ALLOW_MULTI });
  const beside = (count) => {
    const others = Array.from({ length: count }, (_, id) => attachment(id));
    return errnoOf(() => displaces(attachment(count), others));
  };
  expect([beside(most - 1), beside(most)]).toEqual([0, errno]);
});
