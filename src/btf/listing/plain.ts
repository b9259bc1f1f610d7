// Lists any one type, by filling in its template.
import type { Sink } from '../../base/sink.js';
import type { Records } from '../records.js';
import { BTF_KINDS } from '../types.js';
import { ANONYMOUS, kindLabel, type Step, type Syntax, type Template } from './syntax.js';

export class PlainLister {
  private readonly templates = new Map<string, Template>();

  constructor(
    private readonly records: Records,
    private readonly syntax: Syntax,
  ) {}

  write(id: number, sink: Pick<Sink, 'write'>): void {
    const { records, syntax } = this;
    const kind = BTF_KINDS[records.kind(id)];
    const flag = id !== 0 && records.flag(id);
    const template = this.templates.get(kind + flag) ?? syntax.template(kind, flag);
    this.templates.set(kind + flag, template);
    // Void has no record. It is listed as the key of a map that has no key type.
    const head =
      id === 0 ? template.steps[0].before + this.name(0) : this.fields(template.steps, records.starts[id - 1]);
    sink.write(syntax.open + id + head);
    const count = template.itemSteps.length === 0 ? 0 : records.count(id);
    for (let index = 0; index < count; index++) {
      const item = records.item(id, index);
      sink.write((index === 0 ? template.beforeItems : template.betweenItems) + this.fields(template.itemSteps, item));
      if (kind === 'datasec' && !syntax.isJson) {
        const entry = records.words[item];
        sink.write(` (${kindLabel(BTF_KINDS[records.kind(entry)])} ${this.name(records.nameOffset(entry))})`);
      }
    }
    sink.write(count === 0 ? template.noItems : template.afterItems);
  }

  private fields(steps: readonly Step[], start: number): string {
    let text = '';
    for (const step of steps) {
      const at = start + step.word;
      const bits = ((this.records.words[at] >>> (step.shift ?? 0)) & (step.mask ?? -1)) >>> 0;
      if (step.form !== 'nonzero' || bits !== 0) text += step.before + this.value(step, bits, at) + (step.after ?? '');
    }
    return text;
  }

  private value({ form, choices }: Step, bits: number, at: number): string | number | bigint {
    switch (form) {
      case 'name':
        return this.name(bits);
      case 'signed':
        return bits | 0;
      case 'widened':
        return BigInt.asUintN(64, BigInt(bits | 0));
      case 'signed64':
      case 'unsigned64':
        return this.records.wide(at, form === 'signed64');
      default:
        return choices ? choices[Math.min(bits, choices.length - 1)] : bits;
    }
  }

  private name(offset: number): string {
    return this.syntax.quote(offset === 0 ? ANONYMOUS : this.records.string(offset));
  }
}
