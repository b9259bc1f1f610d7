// How many CPUs a simulated kernel has.

export const DEFAULT_CPUS = 2;
export const MAX_CPUS = 1024;
