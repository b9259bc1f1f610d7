// The names of tracepoints.

/** `sched/sched_switch` is `sched_switch` as a raw tracepoint and in the kernel's types. */
export const withoutCategory = (tracepoint: string): string => tracepoint.slice(tracepoint.lastIndexOf('/') + 1);
