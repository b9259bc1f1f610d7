import { describe } from 'vitest';
import { DONE, ON_6_1, RING, stackAt } from '../snippets.js';
import { accepts, rejects } from '../support.js';

const options = { maps: { data: {}, ring: RING } };
const local = (depth = 16) => `r1 = map[data][0]+0; r2 = 16; r3 = 0; ${stackAt('r4', depth)}; call dynptr_from_mem`;
const RESERVE = `r1 = map[ring]; r2 = 16; r3 = 0; ${stackAt('r4', 16)}; call ringbuf_reserve_dynptr`;
const SUBMIT = `${stackAt('r1', 16)}; r2 = 0; call ringbuf_submit_dynptr`;
const slice = (depth = 16) => `${stackAt('r1', depth)}; r2 = 0; r3 = 8; call dynptr_data; r6 = r0`;
const use = (offset = 0) => `if r6 == 0 goto out; r0 = *(u8 *)(r6 + ${offset})`;
const OVERWRITE = 'r1 = 1; *(u8 *)(r10 - 1) = r1';

const good = (name: string, steps: string[], more = {}) =>
  accepts(name, { ...options, ...more }, [...steps, DONE].join('\n'));
const bad = (name: string, error: string | RegExp, steps: string[], more = {}) =>
  rejects(name, { ...options, ...more, error }, [...steps, DONE].join('\n'));

describe('a local dynptr', () => {
  const uninitialized = 'Expected an initialized dynptr as arg #0';
  good('a slice', [local(), slice(), use(7)]);
  bad('a read past the slice', /outside of the allowed memory range/, [local(), slice(), use(8)]);
  bad('one that was never made', uninitialized, [slice()]);
  bad('its second half', uninitialized, [local(32), slice(24)]);
  bad('one that was overwritten', uninitialized, [local(), OVERWRITE, slice()]);
  bad('a slice of one that was overwritten', "R6 invalid mem access 'scalar'", [local(), slice(), OVERWRITE, use()]);
  good('that slice on 6.1', [local(), slice(), OVERWRITE, use()], ON_6_1);
  good('one in the place of another', [local(), local()]);
  bad('that on 6.1', 'Dynptr has to be an uninitialized dynptr', [local(), local()], ON_6_1);
  bad('one at an odd offset', 'Dynptr has to be an uninitialized dynptr', [local(20)]);
  bad('one over the stack', 'Unsupported reg type fp for bpf_dynptr_from_mem data', [
    local().replace('r1 = map[data][0]+0', stackAt('r1', 64)),
  ]);
  bad('a load from it', /^invalid read from stack/, [local(), 'r0 = *(u64 *)(r10 - 16)']);
  bad("a helper's output over it", 'potential write to dynptr at off=-16 disallowed', [
    local(),
    `${stackAt('r1', 16)}; r2 = 8; r3 = 0; call probe_read_kernel`,
  ]);
  bad('its submission', 'arg 1 is an unacquired reference', [local(), SUBMIT]);
});

describe('a record as a dynptr', () => {
  good('one that is submitted', [RESERVE, SUBMIT]);
  bad('one that is kept', /^Unreleased reference id=2 /, [RESERVE]);
  bad('one that is submitted twice', 'arg 1 is an unacquired reference', [RESERVE, SUBMIT, SUBMIT]);
  bad('one that is overwritten', 'cannot overwrite referenced dynptr', [RESERVE, OVERWRITE]);
  bad('a slice after submission', "R6 invalid mem access 'scalar'", [RESERVE, slice(), SUBMIT, use()]);
});
