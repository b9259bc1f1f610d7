// From the text that names a place, in a section's name or on the command line, to a hook.
import { DrybpfError } from '../base/errors.js';
import { parseInteger } from '../base/text.js';
import type { Hook, ProgramRecord } from '../kernel/objects.js';
import { SYSCALL_PREFIX } from '../spec/kernel-symbols.js';
import { type AutoAttach, sectionKindOf, sectionTargetOf } from '../spec/sections.js';
import { EINVAL } from '../uapi/errno.js';

const OFFSET = '0x[\\da-f]+|\\d+';

const invalid = (message: string): Error => new DrybpfError('usage', message, { errno: EINVAL });

function offsetOf(text: string | undefined, retprobe: boolean): number {
  const offset = Number(parseInteger(text ?? '0'));
  if (!Number.isSafeInteger(offset)) throw invalid(`'${text}' is not an offset`);
  if (retprobe && offset !== 0) throw invalid('a return probe takes no offset');
  return offset;
}

function kprobe(target: string, retprobe: boolean, multi: boolean): Hook {
  const match = (multi ? /^([\w.*?]+)$/ : new RegExp(`^([\\w.]+)(?:\\+(${OFFSET}))?$`, 'i')).exec(target);
  if (!match) throw invalid(`'${target}' is not a kernel function's ${multi ? 'pattern' : 'NAME[+OFFSET]'}`);
  return { kind: 'kprobe', name: match[1], offset: offsetOf(match.at(2), retprobe), retprobe, multi };
}

function uprobe(target: string, retprobe: boolean, multi: boolean): Hook {
  const match = new RegExp(`^([^:]+):(?:(${OFFSET})|(.+?)(?:\\+(${OFFSET}))?)$`, 'i').exec(target);
  if (!match) throw invalid(`'${target}' is neither BINARY:FUNCTION[+OFFSET] nor BINARY:OFFSET`);
  const [, path, address, name = '', within] = match;
  // A bare offset is where the function starts, so a return probe may have one.
  const offset = address ? offsetOf(address, false) : offsetOf(within, retprobe);
  return { kind: 'uprobe', path, name, offset, retprobe, multi };
}

function tracepoint(name: string): Hook {
  if (!/^[^/]+\/[^/]+$/.test(name)) throw invalid(`'${name}' is not a tracepoint's CATEGORY/NAME`);
  return { kind: 'tracepoint', name };
}

const HOOKS: Readonly<Record<AutoAttach, (target: string, retprobe: boolean) => Hook>> = {
  kprobe: (target, retprobe) => kprobe(target, retprobe, false),
  kprobe_multi: (target, retprobe) => kprobe(target, retprobe, true),
  ksyscall: (target, retprobe) => kprobe(SYSCALL_PREFIX + target, retprobe, false),
  uprobe: (target, retprobe) => uprobe(target, retprobe, false),
  uprobe_multi: (target, retprobe) => uprobe(target, retprobe, true),
  usdt: (target) => uprobe(target, false, false),
  tracepoint,
  raw_tracepoint: (name) => ({ kind: 'raw_tracepoint', name }),
  trace: (name) => ({ kind: 'tracing', name }),
  iter: (name) => ({ kind: 'iter', name, mapId: 0 }),
};

/** Where libbpf attaches a program by its section's name; undefined where the name does not say. */
export function hookForSection(section: string): Hook | undefined {
  const how = sectionKindOf(section)?.autoAttach;
  const target = sectionTargetOf(section);
  return how && target ? HOOKS[how](target, /^[ku]ret/.test(section)) : undefined;
}

/** The tracepoint or probe that `perf attach` means by a name, which depends on the program's type. */
export function hookForEvent({ type, expectedAttachType }: ProgramRecord, name: string): Hook {
  if (type === 'raw_tracepoint' || type === 'raw_tracepoint_writable') return { kind: 'raw_tracepoint', name };
  if (type === 'tracepoint') return tracepoint(name.replace(':', '/'));
  if (type !== 'kprobe') throw invalid(`a program of type ${type} goes on no tracepoint or probe`);
  const [, space, ret, target = name] = /^([ku])(ret)?probe\/(.*)$/s.exec(name) ?? [];
  const probe = space === 'u' || (space !== 'k' && target.includes(':')) ? uprobe : kprobe;
  return probe(target, Boolean(ret), /probe_(multi|session)$/.test(expectedAttachType));
}

/** Whether a name fits a multi-probe's pattern, in which `*` is any text and `?` any character. */
export function matchesPattern(pattern: string, name: string): boolean {
  if (!/[*?]/.test(pattern)) return pattern === name;
  const source = pattern
    .replace(/[^\w*?]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}$`).test(name);
}
