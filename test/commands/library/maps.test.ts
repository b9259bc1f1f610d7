import { describe, expect, it } from 'vitest';
import { Kernel } from '../../../src/commands/library/index.js';
import { fixturePath } from '../../support/objects.js';
import { FRAME, loadSample } from './support.js';

const flow = { address: '192.0.2.1', port: 80 };

describe('a map with keys', () => {
  it('behaves like a Map whose keys are compared by content', () => {
    const { rules } = loadSample().maps;
    expect([rules.size, rules.get(flow), rules.has(flow), rules.delete(flow)]).toEqual([0, undefined, false, false]);
    expect(rules.set(flow, { verdict: 'DENY', hits: 3, label: 'web', weight: -1, level: 5 })).toBe(rules);

    const key = { address: 0x010200c0, port: 80 };
    const value = { verdict: 'DENY', hits: 3n, label: 'web', weight: -1, bytes: [255, 255, 255, 255], level: 5 };
    const visited = [];
    rules.forEach((...call) => visited.push(call));
    expect(visited).toEqual([[value, key, rules]]);
    expect([rules.size, rules.get(key), [...rules.keys()], [...rules.values()]]).toEqual([1, value, [key], [value]]);
    expect(new Map(rules)).toEqual(new Map([[key, value]]));
    expect([rules.delete(flow), rules.size]).toEqual([true, 0]);
  });

  it('is emptied by clear, and an array zeroed', () => {
    const { rules, shared } = loadSample().maps;
    rules.set(flow, {}).set({}, {}).clear();
    expect([...shared.set(1, -2).values()]).toEqual([0, -2, 0]);
    shared.clear();
    expect([rules.size, shared.size, [...shared.values()], shared.get(3)]).toEqual([0, 3, [0, 0, 0], undefined]);
  });

  it('gives bytes and unsigned integers where only sizes are declared', () => {
    const { sized } = loadSample().maps;
    sized.set('02:00:00:00:00:09', 2n ** 63n);
    expect([...sized]).toEqual([[Uint8Array.of(2, 0, 0, 0, 0, 9), 2n ** 63n]]);
    expect(sized.has([...sized.keys()][0])).toBe(true);
  });

  it('has a value for each CPU', () => {
    const { maps, programs } = loadSample({}, new Kernel({ cpus: 3 }));
    maps.per_cpu.set(0, [10, 20]);
    programs.count.run({ data: FRAME });
    expect(maps.per_cpu.get(0)).toEqual([11, 20, 0]);
  });

  it('holds programs', () => {
    const { maps, programs } = loadSample();
    maps.jumps.set(1, programs.count);
    expect([...maps.jumps]).toEqual([[1, programs.count]]);
    expect(programs.dispatch.run({ data: FRAME }).retval).toBe(443);
    expect([maps.jumps.delete(1), programs.dispatch.run({ data: FRAME }).retval]).toEqual([true, 2]);
  });

  it('holds maps', () => {
    const { maps, programs } = loadSample();
    maps.outer.set(1, maps.outer.createInner().set(0, 77));
    expect(maps.outer.get(0)).toBe(maps.first);
    expect([maps.outer.get(1).get(0), programs.dispatch.run({ data: FRAME }).retval]).toEqual([77, 77]);
  });

  it('is shared within one kernel if it is pinned by name', () => {
    const { kernel, maps } = loadSample();
    maps.shared.set(0, 7);
    maps.first.set(0, 7);
    const second = loadSample({}, kernel).maps;
    expect([second.shared.get(0), second.first.get(0), loadSample().maps.shared.get(0)]).toEqual([7, 0, 0]);
  });
});

it('has queues, stacks and Bloom filters', () => {
  const { maps, programs } = loadSample();
  const { queue, stack, bloom } = maps;
  queue.push(1);
  programs.count.run({ data: FRAME });
  expect([queue.peek(), queue.pop(), queue.pop(), queue.pop()]).toEqual([1, 1, FRAME.length, undefined]);
  [1, 2].forEach((port) => stack.push({ port }));
  expect(stack.pop()).toEqual({ address: 0, port: 2 });
  bloom.push(5);
  expect([bloom.has(5), bloom.has(6)]).toEqual([true, false]);
});

describe('events', () => {
  it.each(['ring', 'samples'])('of %s come typed or as bytes, once', (name) => {
    const { maps, programs } = loadSample();
    programs.count.run({ data: FRAME, repeat: 2 });
    expect(() => maps[name].read('event')).toThrow("there is no struct 'event'; did you mean 'event_t'?");
    expect(maps[name].read('event_t')).toEqual([1n, 2n].map((sequence) => ({ length: 44, sequence })));
    programs.count.run({ data: FRAME });
    expect(maps[name].read().map((bytes) => [bytes[0], bytes[8]])).toEqual([[44, 3]]);
    expect(maps[name].read()).toEqual([]);
  });

  it('that found no room in a perf buffer are counted', () => {
    const { maps, programs } = loadSample();
    programs.count.run({ data: FRAME, repeat: 2000 });
    expect([maps.samples.read().length, maps.samples.lost]).toEqual([1638, 362]);
  });

  it('go to a program through a user ring buffer', () => {
    const { maps, programs, globals } = loadSample();
    maps.requests.write('event_t', { length: 5 });
    maps.requests.write(new Uint8Array(16).fill(2, 0, 1));
    expect([programs.drain.run().retval, globals.total]).toEqual([2, 7n]);
  });
});

describe('globals', () => {
  it('are set before the load, and read and written after it', () => {
    const { globals, programs } = loadSample({ globals: { step: 5, config: { on: false } } });
    globals.total = 10;
    globals.config.ports[1] = 8443;
    expect(programs.count.run({ data: FRAME }).retval).toBe(8443);
    expect({ ...globals }).toEqual({
      step: 5,
      total: 15n,
      last: { length: 44, sequence: 15n },
      config: { on: false, ports: [80, 8443] },
    });
  });

  it('stay as they were when a part of the new value is wrong', () => {
    const { globals } = loadSample();
    expect(() => (globals.config = { on: false, ports: [-1] })).toThrow('config.ports[0]: -1 is out of range');
    expect(globals.config.on).toBe(true);
  });

  it('may lie in an arena', () => {
    const { globals } = new Kernel().load(fixturePath('link-arena-owner'));
    globals.before = 9;
    expect({ ...globals }).toEqual({ before: 9, owned: 40 });
  });
});

it.each([
  [({ maps }) => maps.rules.get({ prot: 1 }), `map 'rules': key: there is no field "prot"; did you mean "port"?`],
  [({ maps }) => [1, 2, 3].map((port) => maps.rules.set({ port }, {})), 'the map is full, at 2 entries'],
  [({ maps }) => maps.shared.delete(0), "an array's elements cannot be deleted"],
  [({ maps }) => maps.per_cpu.set(0, 1), 'expected an array with a value for each of up to 2 CPUs'],
  [({ maps }) => maps.ring.get(0), "map 'ring': a map of type ringbuf has no get()"],
  [({ maps }) => maps.jumps.set(0, loadSample().programs.count), 'expected a program that is loaded in this kernel'],
  [({ maps }) => maps.outer.set(0, maps.rules), "map 'outer': "],
  [({ globals }) => (globals.step = 2), 'step is const: set it with the option globals of load()'],
  [({ globals }) => (globals.totl = 2), 'totl'],
  [({ globals }) => (globals.config.of = true), 'config: there is no field "of"'],
])('names the cause of misuse %#', (misuse, message) => expect(() => misuse(loadSample())).toThrow(message));
