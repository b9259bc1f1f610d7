// A matched MAP, PROG or LINK as a handle.
import { present } from '../../base/errors.js';
import type { Handle } from '../../commands/handles.js';
import type { Args } from '../syntax/args.js';

export function handleOf(term: Args): Handle {
  const by = present(term.oneOf('id', 'name', 'tag', 'pinned'), 'the keyword of a handle');
  return by === 'id' ? { by, id: term.need(by).value } : { by, text: term.need(by).text };
}
