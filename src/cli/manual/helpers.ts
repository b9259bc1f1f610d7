// drybpf-helpers(7), from the helper table.
import { DEFAULT_KERNEL_VERSION } from '../../spec/capabilities.js';
import type { Helper } from '../../spec/helpers/entry.js';
import { GRANTS } from '../../spec/helpers/grants.js';
import { HELPERS, signatureOf } from '../../spec/helpers/table.js';
import { PROGRAM_TYPES } from '../../uapi/program-types.js';
import { bold, item, type Page, paragraphs, prose, seeAlso } from './roff.js';

/** An extension has the helpers of the program that it extends. */
const TYPES = PROGRAM_TYPES.filter((type) => type !== 'unspec' && type !== 'ext');

function programTypes({ name }: Helper): string {
  const having = TYPES.filter((type) => GRANTS[type].some(({ helpers }) => helpers.includes(name)));
  const lacking = TYPES.filter((type) => !having.includes(type));
  if (lacking.length === 0) return 'all';
  return lacking.length < having.length ? `all but ${lacking.join(', ')}` : having.join(', ') || 'none';
}

function describe(helper: Helper): string[] {
  const { number, purpose, errors, since, option, gplOnly, sleeps, changesPacket } = helper;
  const facts = [
    `Number ${number}, since Linux ${since}.`,
    option && `Needs ${option}.`,
    gplOnly && 'Only for programs with a GPL-compatible licence.',
    sleeps && 'Only for sleepable programs.',
    changesPacket && 'Invalidates every pointer into the packet.',
  ];
  const blocks = [
    purpose,
    errors && `Errors: ${errors}`,
    `Program types: ${programTypes(helper)}.`,
    facts.filter(Boolean).join(' '),
  ];
  const body = blocks.flatMap((text) => (text ? [prose(text)] : []));
  return item(bold(signatureOf(helper)), paragraphs(body, '.br'));
}

export const helperPage = (): Page => ({
  name: 'drybpf-helpers',
  section: 7,
  summary: 'The functions that BPF programs may call',
  parts: {
    DESCRIPTION: prose(
      `These are the helpers of Linux ${DEFAULT_KERNEL_VERSION}, from the table that the verifier uses. A helper ` +
        'returns an error as a negative number. A listed program type may have a helper only at some hooks, or only ' +
        'with privileges; `drybpf feature probe` answers for a given kernel and configuration.',
    ),
    HELPERS: HELPERS.flatMap(describe),
    'SEE ALSO': seeAlso(['drybpf(8)', 'drybpf-feature(8)']),
  },
});
