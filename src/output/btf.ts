// BTF objects as `btf show` lists them.
import type { BtfInfo } from '../commands/btf-objects.js';
import type { JsonObject } from './json.js';

export const btfJson = ({ id, size, programIds, mapIds, isKernel }: BtfInfo): JsonObject => ({
  id,
  size,
  prog_ids: programIds,
  map_ids: mapIds,
  kernel: isKernel,
  name: isKernel ? 'vmlinux' : undefined,
});

export function btfLine({ id, size, programIds, mapIds, isKernel }: BtfInfo): string {
  const users = (label: string, ids: readonly number[]): string =>
    ids.length > 0 ? `  ${label} ${ids.join(',')}` : '';
  return `${id}: name ${isKernel ? '[vmlinux]' : '<anon>'}  size ${size}B${users('prog_ids', programIds)}${users('map_ids', mapIds)}`;
}
