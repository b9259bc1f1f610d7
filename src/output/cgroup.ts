// `cgroup show` and `cgroup tree` as text and as JSON. Effective programs have no flags of their own.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { CgroupListing, CgroupProgram } from '../commands/cgroup.js';
import type { JsonObject } from './json.js';

function row(effective: boolean, id: string, type: string, flags: string, ...rest: string[]): string {
  const cells = [type, ...(effective ? [] : [flags]), ...rest];
  return printable([id.padEnd(8), ...cells.map((cell) => cell.padEnd(15))].join(' '));
}

const header = (effective: boolean): string => row(effective, 'ID', 'AttachType', 'AttachFlags', 'Name');

const programRow = ({ id, attachType, flags, name, attachBtf }: CgroupProgram, effective: boolean): string =>
  row(effective, String(id), attachType, flags, name, attachBtf.name);

export function printCgroup(out: Sink, programs: readonly CgroupProgram[], effective: boolean): void {
  if (programs.length > 0) out.line(header(effective));
  for (const program of programs) out.line(programRow(program, effective));
}

export function printCgroupTree(out: Sink, tree: readonly CgroupListing[], effective: boolean): void {
  out.line(`CgroupPath\n${header(effective)}`);
  for (const { path, isTop, programs } of tree) {
    out.line(printable(path));
    for (const program of programs) out.line((isTop ? '' : '    ') + programRow(program, effective));
  }
}

export const cgroupJson = (programs: readonly CgroupProgram[], effective: boolean): JsonObject[] =>
  programs.map(({ id, attachType, flags, name, attachBtf }) => ({
    id,
    attach_type: attachType,
    attach_flags: effective ? undefined : flags,
    name,
    attach_btf_name: attachBtf.name,
    attach_btf_obj_id: attachBtf.objectId,
    attach_btf_id: attachBtf.id,
  }));
