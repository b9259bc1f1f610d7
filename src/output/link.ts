// `link show` and `perf show` as text and as JSON.
import type { Sink } from '../base/sink.js';
import { printable } from '../base/text.js';
import type { LinkInfo } from '../commands/link.js';
import type { Hook, LinkRecord } from '../kernel/objects.js';
import { withoutCategory } from '../uapi/tracepoints.js';
import type { JsonObject } from './json.js';

/** The inode of the first network namespace. */
const NETNS_INODE = 0xf0000000;

/** What is particular to a kind of link: text that ends its first line, further lines, and JSON members. */
interface Details {
  readonly heading?: string;
  readonly lines?: readonly string[];
  readonly json: JsonObject;
}

type Probe = Extract<Hook, { kind: 'kprobe' | 'uprobe' }>;

const spaced = (members: JsonObject): string =>
  Object.entries(members)
    .map(([name, value]) => (typeof value === 'string' || typeof value === 'number' ? `${name} ${value}  ` : ''))
    .join('');

const simple = (json: JsonObject): Details => ({ lines: [spaced(json)], json });
const hex = (value: number): string => (value === 0 ? '0' : `0x${value.toString(16)}`);
const probeWord = ({ kind, retprobe }: Probe): string => (retprobe ? kind.replace('probe', 'retprobe') : kind);

function kprobeDetails(hook: Probe, functions: readonly string[]): Details {
  const { name, offset, retprobe, multi } = hook;
  if (!multi) {
    return {
      lines: [`${probeWord(hook)} ${name}${offset === 0 ? '' : `+${hex(offset)}`}  `],
      json: { retprobe, addr: 0, func: name, offset, missed: 0, cookie: 0 },
    };
  }
  const row = (...cells: string[]): string => `${cells[0].padEnd(16)} ${cells[1].padEnd(16)} ${cells[2]}`;
  const funcs = functions.map((func) => ({ addr: 0, func, module: null, cookie: 0 }));
  return {
    lines: [
      `${probeWord(hook)}.multi  func_cnt ${functions.length}  `,
      row('addr', 'cookie', 'func [module]'),
      ...functions.map((func) => row('0'.repeat(16), '0', `${func}  `)),
    ],
    json: { retprobe, func_cnt: functions.length, missed: 0, funcs },
  };
}

/** No binary is read, so the function's name stands where Linux has its offset in the file. */
function uprobeDetails(hook: Extract<Hook, { kind: 'uprobe' }>): Details {
  const { path, name, offset, retprobe, multi } = hook;
  const func = name || undefined;
  if (multi) return { lines: [`${probeWord(hook)}.multi  ${spaced({ path, func })}`], json: { retprobe, path, func } };
  return {
    lines: [`${probeWord(hook)} ${path}${name && `:${name}`}+${hex(offset)}  `],
    json: { retprobe, file: path, offset, cookie: 0, func },
  };
}

function deviceDetails({ detached, device }: LinkInfo, ifindex: number, rest: JsonObject = {}): Details {
  const devname = detached ? '(detached)' : device;
  return {
    lines: [`ifindex ${devname}${detached ? '' : `(${ifindex})`}  ${spaced(rest)}`],
    json: { devname, ifindex: detached ? 0 : ifindex, ...rest },
  };
}

function detailsOf(link: LinkInfo): Details {
  const { hook, program, detached } = link;
  switch (hook.kind) {
    case 'raw_tracepoint':
      return { lines: [`tp '${hook.name}'  `], json: { tp_name: hook.name } };
    case 'tracepoint': {
      const tracepoint = withoutCategory(hook.name);
      return { lines: [spaced({ tracepoint })], json: { tracepoint, cookie: 0 } };
    }
    case 'kprobe':
      return kprobeDetails(hook, link.functions);
    case 'uprobe':
      return uprobeDetails(hook);
    case 'tracing': {
      const kind = { prog_type: program?.type, attach_type: program?.expectedAttachType };
      const target = { target_obj_id: link.targetObjectId, target_btf_id: program?.attachBtfId };
      return { lines: [spaced(kind), spaced(target)], json: { ...kind, ...target } };
    }
    case 'iter': {
      const json = { target_name: hook.name, map_id: hook.mapId || undefined };
      return { heading: spaced(json), json };
    }
    case 'struct_ops':
      return { json: { map_id: detached ? 0 : hook.mapId } };
    case 'cgroup':
      return simple({ cgroup_id: detached ? 0 : hook.cgroupId, attach_type: hook.attachType });
    case 'netns':
      return simple({ netns_ino: detached ? 0 : NETNS_INODE, attach_type: hook.attachType });
    case 'socket_map':
      return simple({ map_id: detached ? 0 : hook.mapId, attach_type: hook.attachType });
    case 'xdp':
      return deviceDetails(link, hook.ifindex);
    case 'tcx':
      return deviceDetails(link, hook.ifindex, { attach_type: `tcx_${hook.direction}` });
  }
}

export function printLink(out: Sink, link: LinkInfo, withPins: boolean): void {
  const { heading = '', lines = [], json } = detailsOf(link);
  const subject = link.program ? spaced({ prog: link.program.id }) : spaced({ map: json.map_id });
  out.line(printable(`${link.id}: ${link.type}  ${subject}${heading}`));
  for (const line of lines) out.line(`\t${printable(line)}`);
  if (withPins) for (const path of link.pins) out.line(`\tpinned ${printable(path)}`);
}

export const linkJson = (link: LinkInfo, withPins: boolean): JsonObject => ({
  id: link.id,
  type: link.type,
  prog_id: link.program?.id ?? 0,
  ...detailsOf(link).json,
  pinned: withPins ? link.pins : undefined,
});

function eventOf(hook: Hook): { type: string; text: string; json: JsonObject } | undefined {
  if (hook.kind === 'raw_tracepoint' || hook.kind === 'tracepoint') {
    const tracepoint = withoutCategory(hook.name);
    return { type: hook.kind, text: tracepoint, json: { tracepoint } };
  }
  if (hook.kind !== 'kprobe' && hook.kind !== 'uprobe') return undefined;
  const json = {
    filename: hook.kind === 'uprobe' ? hook.path : undefined,
    func: hook.name || undefined,
    offset: hook.offset,
  };
  return { type: probeWord(hook), text: spaced(json).trimEnd(), json };
}

/** A row of `perf show`, for a link on a tracepoint or probe. No process holds it, so its id stands for the fd. */
export function perfRow({ id, hook, programId }: LinkRecord): { text: string; json: JsonObject } | undefined {
  const event = eventOf(hook);
  return (
    event && {
      text: printable(`pid 0  fd ${id}: prog_id ${programId}  ${event.type}  ${event.text}`),
      json: { pid: 0, fd: id, prog_id: programId, fd_type: event.type, ...event.json },
    }
  );
}
