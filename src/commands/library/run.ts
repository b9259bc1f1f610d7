// Runs, events and packets: from the library's options to the kernel's, and back to results.
import { present, withContext } from '../../base/errors.js';
import { testRun } from '../../kernel/test-run.js';
import type { Environment } from '../../vm/environment.js';
import type { Redirect as KernelRedirect } from '../../vm/packet/packet.js';
import type * as vm from '../../vm/runs/request.js';
import { checkWorld } from '../../vm/world/check.js';
import { eventOfProgram, eventOfSection, fireEvent, type ProgramRun } from '../events.js';
import { sendPacket } from '../send.js';
import type * as api from './api/programs.js';
import { checkedBytes, checkedText, checkKeys, integerIn, misuse } from './arguments.js';
import type { Simulation } from './simulation.js';

const EVENT_OPTIONS = ['data', 'ctx', 'world', 'mocks'];

interface Setup {
  readonly input: Pick<vm.RunInput, 'data' | 'context'>;
  readonly environment: Partial<Environment>;
  readonly resultOf: (run: vm.RunResult) => api.RunResult;
  readonly attachedRunOf: (run: ProgramRun) => api.AttachedRun;
}

function redirectOf({ maps }: Simulation, redirect: KernelRedirect): api.Redirect {
  if (redirect.to !== 'map') return redirect;
  const { mapId, ...rest } = redirect;
  return { ...rest, map: present(maps.withId(mapId), 'the map').name };
}

/** A context by its members, and mocks, are parts of the world. */
function worldOf({ ctx, world = {}, mocks }: api.EventOptions): Environment['world'] {
  const described = withContext('world', () => checkWorld(world));
  if (ctx !== undefined && described.ctx) throw misuse('give ctx or world.ctx, not both');
  const members = ArrayBuffer.isView(ctx) ? undefined : checkWorld({ ctx }).ctx;
  const { returns } = withContext('mocks', () => checkWorld({ returns: mocks }));
  return { ...described, ctx: members ?? described.ctx, returns: { ...described.returns, ...returns } };
}

function setUp(simulation: Simulation, options: api.EventOptions): Setup {
  const { data, ctx } = options;
  const warnings = new Set<string>();
  const resultOf = (run: vm.RunResult): api.RunResult => ({
    retval: run.retval,
    data: run.data ?? new Uint8Array(),
    ctx: run.context,
    redirect: run.redirect && redirectOf(simulation, run.redirect),
    clones: (run.clones ?? []).map((clone) => ({ ...clone, redirect: redirectOf(simulation, clone.redirect) })),
    effects: run.effects ?? [],
    warnings: [...warnings],
  });
  return {
    input: {
      data: data === undefined ? undefined : checkedBytes(data, 'data'),
      context: ArrayBuffer.isView(ctx) ? checkedBytes(ctx, 'ctx') : undefined,
    },
    environment: { world: worldOf(options), probes: simulation.coverage?.probes, note: (text) => warnings.add(text) },
    resultOf,
    attachedRunOf: (run) => ({ program: run.program, ...resultOf(run) }),
  };
}

export function runOnce(simulation: Simulation, id: number, section: string, options: api.RunOptions): api.RunResult {
  checkKeys(options, 'option', [...EVENT_OPTIONS, 'repeat']);
  const { kernel } = simulation;
  const { input, environment, resultOf } = setUp(simulation, options);
  const repeat = integerIn(options.repeat ?? 1, 1, 0xffff_ffff, 'repeat');
  const event = eventOfProgram(kernel, id) ?? eventOfSection(section);
  return resultOf(testRun(kernel, id, { ...input, repeat, event }, environment));
}

export function fire(simulation: Simulation, name: string, options: api.EventOptions): api.AttachedRun[] {
  checkKeys(options, 'option', EVENT_OPTIONS);
  const { input, environment, attachedRunOf } = setUp(simulation, options);
  return fireEvent(simulation.kernel, checkedText(name, "the event's name"), { ...input, environment }).map(
    attachedRunOf,
  );
}

export function send(simulation: Simulation, device: string, options: api.SendOptions): api.SendResult {
  checkKeys(options, 'option', ['data', 'direction', 'world', 'mocks']);
  const { direction = 'ingress' } = options;
  if (!['ingress', 'egress'].includes(direction)) throw misuse("direction must be 'ingress' or 'egress'");
  const { environment, attachedRunOf } = setUp(simulation, options);
  const frame = checkedBytes(options.data, 'data');
  const request = { direction, environment };
  const { verdict, data, steps } = sendPacket(simulation.kernel, checkedText(device, 'the device'), frame, request);
  return { verdict, data, runs: steps.map(attachedRunOf) };
}
