// A function's type in the loose form that bpftool puts above its code: `int f(struct xdp_md * ctx)`.
import type { Btf } from './btf.js';
import type { BtfTypeOf } from './types.js';

/** bpftool leaves out a signature longer than this. The limit also ends a walk through cyclic types. */
const MAX_LENGTH = 1023;

/** Undefined where it is too long, or has a type that this form cannot show. */
export function signatureText(btf: Btf, id: number): string | undefined {
  let steps = 0;
  let showable = true;

  function prototype({ type, params }: BtfTypeOf<'func_proto'>, name: string): string {
    const list = params.map((param) => (param.type === 0 ? '...' : (text(param.type) + param.name).trimEnd()));
    return `${text(type)}${name}(${list.join(', ')})`;
  }

  function text(typeId: number): string {
    showable &&= ++steps <= MAX_LENGTH;
    if (typeId === 0 || !showable) return 'void ';
    const type = btf.type(typeId);
    switch (type.kind) {
      case 'int':
      case 'float':
      case 'typedef':
        return `${type.name} `;
      case 'struct':
      case 'union':
      case 'enum':
        return `${type.kind} ${type.name} `;
      case 'enum64':
        return `enum ${type.name} `;
      case 'fwd':
        return `${type.isUnion ? 'union' : 'struct'} ${type.name} `;
      case 'array':
        return `${text(type.type)}[${type.length}]`;
      case 'ptr':
        return `${text(type.type)}* `;
      case 'const':
      case 'volatile':
      case 'restrict':
        return `${type.kind} ${text(type.type)}`;
      case 'type_tag':
        return text(type.type);
      case 'func_proto':
        return prototype(type, '');
      case 'func': {
        const proto = btf.type(type.type);
        if (proto.kind === 'func_proto') return prototype(proto, type.name);
        break;
      }
      default:
    }
    showable = false;
    return '';
  }

  const whole = text(id);
  return showable && whole.length <= MAX_LENGTH ? whole : undefined;
}
