// An attach type by its full name, or by a prefix of the short name that older versions of bpftool used.
import { alternatives } from '../../base/text.js';
import { ATTACH_TYPES, type AttachType } from '../../uapi/attach-types.js';
import { wrongCall } from '../failure.js';
import { isPrefix } from '../syntax/matcher.js';

/** `cgroup_inet4_connect` is `connect4`, and `sk_skb_stream_parser` is `stream_parser`. */
const shortName = (type: AttachType): string =>
  type.replace(/^cgroup_(?:inet|udp)(\d)_(.*)/, '$2$1').replace(/^(cgroup_(inet_)?|sk_skb_(?=stream)|sk_)/, '');

export function attachTypeOf(word: string, allowed: RegExp, failure: string): AttachType {
  const types = ATTACH_TYPES.filter((type) => allowed.test(type));
  const found = types.find((type) => type === word) ?? types.find((type) => isPrefix(word, shortName(type)));
  if (found === undefined) throw wrongCall(`${failure} '${word}': expected ${alternatives(types)}`);
  return found;
}
