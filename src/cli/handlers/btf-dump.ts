// `btf dump`.
import { DrybpfError } from '../../base/errors.js';
import { jsonString } from '../../output/json.js';
import { EINVAL, EOPNOTSUPP } from '../../uapi/errno.js';
import type { Call } from '../call.js';
import { exitingWith, Failure, negatedErrno } from '../failure.js';
import { type BtfSource, openSource } from './btf-source.js';

function refusal(message: string, errno = EINVAL): Error {
  const error = new DrybpfError('usage', message, { errno });
  return new Failure(error, negatedErrno(error));
}

function rootsOf({ args }: Call, { btf, roots }: BtfSource): readonly number[] | undefined {
  const ids = args.all('root_id').map(({ value }) => value);
  if (ids.length === 0) return roots;
  if (roots !== undefined) throw refusal('cannot use root_id with other type filtering');
  for (const [index, id] of ids.entries()) {
    if (ids.indexOf(id) < index) throw refusal(`duplicate root_id ${id} supplied`);
    if (!btf.has(id)) throw refusal(`invalid root ID: ${id}; the last type is ${btf.typeCount - 1}`);
  }
  return ids;
}

export async function dump(call: Call): Promise<void> {
  const { args, out, json } = call;
  const source = await openSource(call, args.need('BTF_SRC'));
  const roots = rootsOf(call, source);
  const format = args.word('format') ?? 'raw';
  if (format === 'c') {
    if (json) throw refusal('JSON output for C-syntax dump is not supported', EOPNOTSUPP);
    const { writeHeader } = await import('../../btf/c/header.js');
    const options = { roots, unsorted: args.has('unsorted'), portable: args.has('portable') };
    return exitingWith(negatedErrno, () => writeHeader(source.btf, out, options));
  }
  if (format !== 'raw') throw refusal(`unrecognized format specifier: '${format}', possible values: raw, c`);
  if (args.has('portable')) throw refusal("'portable' needs 'format c'");
  const { writeListing } = await import('../../btf/listing/listing.js');
  // Nothing can fail after this, so a JSON document is never left half written.
  exitingWith(negatedErrno, () => source.btf.checkReferences());
  json?.raw('');
  writeListing(source.btf, out, { roots, json: json && { pretty: json.pretty, depth: json.depth, quote: jsonString } });
}
