// One record of the type section as an object.
import { COMMON_WORDS, countOfInfo, flagOfInfo, ITEM_WORDS, kindOfInfo } from './format.js';
import { BTF_KINDS, type BtfEnumerator, type BtfMember, type BtfType } from './types.js';

export function decodeType(id: number, words: Uint32Array, start: number, text: (offset: number) => string): BtfType {
  const name = text(words[start]);
  const info = words[start + 1];
  const kind = BTF_KINDS[kindOfInfo(info)];
  const kindFlag = flagOfInfo(info);
  // One word is a size or a type, by kind.
  const size = words[start + 2];
  const type = size;
  const rest = start + COMMON_WORDS;

  function items<Item>(read: (at: number) => Item): Item[] {
    const stride = ITEM_WORDS[kindOfInfo(info)];
    const list: Item[] = [];
    for (let index = 0; index < countOfInfo(info); index++) list.push(read(rest + index * stride));
    return list;
  }

  switch (kind) {
    case 'void':
      return { kind, id, name };
    case 'int': {
      const layout = words[rest];
      return {
        kind,
        id,
        name,
        size,
        encoding: (layout >>> 24) & 0xf,
        bitOffset: (layout >>> 16) & 0xff,
        bits: layout & 0xff,
      };
    }
    case 'float':
      return { kind, id, name, size };
    case 'array':
      return { kind, id, name, type: words[rest], indexType: words[rest + 1], length: words[rest + 2] };
    case 'struct':
    case 'union': {
      const member = (at: number): BtfMember => ({
        name: text(words[at]),
        type: words[at + 1],
        bitOffset: kindFlag ? words[at + 2] & 0xffffff : words[at + 2],
        bitSize: kindFlag ? words[at + 2] >>> 24 : 0,
      });
      return { kind, id, name, size, kindFlag, members: items(member) };
    }
    case 'enum':
    case 'enum64': {
      const enumerator = (at: number): BtfEnumerator => {
        const top = words[kind === 'enum' ? at + 1 : at + 2];
        const value = BigInt(kindFlag ? top | 0 : top);
        return { name: text(words[at]), value: kind === 'enum' ? value : (value << 32n) | BigInt(words[at + 1]) };
      };
      return { kind, id, name, size, signed: kindFlag, values: items(enumerator) };
    }
    case 'fwd':
      return { kind, id, name, isUnion: kindFlag };
    case 'func':
      return { kind, id, name, type, linkage: countOfInfo(info) };
    case 'func_proto':
      return { kind, id, name, type, params: items((at) => ({ name: text(words[at]), type: words[at + 1] })) };
    case 'var':
      return { kind, id, name, type, linkage: words[rest] };
    case 'datasec':
      return {
        kind,
        id,
        name,
        size,
        entries: items((at) => ({ type: words[at], offset: words[at + 1], size: words[at + 2] })),
      };
    case 'decl_tag':
      return { kind, id, name, type, componentIndex: words[rest] | 0, kindFlag };
    case 'type_tag':
      return { kind, id, name, type, kindFlag };
    default:
      return { kind, id, name, type };
  }
}
