// Calls about the machine itself: time, chance, the CPU, locks, and casts.
import { packetAt } from '../packet/current.js';
import { kernelView } from '../packet/kernel-view.js';
import { describedMemory } from '../world/described-memory.js';
import { NO_EFFECT, always, model, type Models } from './define.js';

const SECOND = 1_000_000_000n;
/** The simulated kernel booted at 2024-01-01T00:00:00Z, when TAI was 37 seconds ahead. */
const TAI_AT_BOOT = (1_704_067_200n + 37n) * SECOND;
const DEFAULT_HZ = 250;
/** Linux starts its count of ticks five minutes before 32 bits wrap. */
const SECONDS_TO_WRAP = 300n;

const sinceBoot = model([], 's64', ({ environment }) => environment.clock.now);

export const SYSTEM_CALLS: Models = {
  bpf_ktime_get_ns: sinceBoot,
  bpf_ktime_get_boot_ns: sinceBoot,
  bpf_ktime_get_coarse_ns: sinceBoot,
  bpf_ktime_get_tai_ns: model([], 's64', ({ environment }) => TAI_AT_BOOT + environment.clock.now),
  bpf_jiffies64: model([], 's64', ({ environment, host }) => {
    const hertz = BigInt(Math.trunc(Number(host.profile.config.value('CONFIG_HZ'))) || DEFAULT_HZ);
    return (1n << 32n) - SECONDS_TO_WRAP * hertz + (environment.clock.now * hertz) / SECOND;
  }),
  bpf_get_prandom_u32: model([], 'u32', ({ environment }) => environment.random()),
  bpf_get_smp_processor_id: model([], 'u32', ({ environment }) => environment.cpu),
  bpf_get_numa_node_id: always(0),
  bpf_spin_lock: model(['ptr'], 'void', ({ memory }, lock) => memory.setU32(lock, 1)),
  bpf_spin_unlock: model(['ptr'], 'void', ({ memory }, lock) => memory.setU32(lock, 0)),
  bpf_rcu_read_lock: NO_EFFECT,
  bpf_rcu_read_unlock: NO_EFFECT,
  bpf_preempt_disable: NO_EFFECT,
  bpf_preempt_enable: NO_EFFECT,
  // These objects come only from a world's `returns`.
  bpf_ct_release: NO_EFFECT,
  bpf_key_put: NO_EFFECT,
  bpf_xdp_xfrm_state_release: NO_EFFECT,
  bpf_crypto_ctx_release: NO_EFFECT,
  bpf_rdonly_cast: model(['s64'], 's64', (machine, address) => {
    // The address may be one that an earlier command's world described.
    describedMemory(machine);
    return address;
  }),
  bpf_cast_to_kern_ctx: model(['ptr'], 'ptr', (machine, context) => {
    const packet = packetAt(machine, context);
    return packet ? kernelView(machine, machine.site.program.request.kernelTypes(), packet) : context;
  }),
};
