// A value that is computed when it is first asked for.

/** A failure is not remembered: the next call tries again. */
export function lazy<T>(compute: () => T): () => T {
  let known: { value: T } | undefined;
  return () => (known ??= { value: compute() }).value;
}
