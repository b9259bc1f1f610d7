// Rules as data: a list of what is forbidden about some subject. The first entry that applies is the one reported.
import { reject } from './refusal.js';

export interface Prohibition<Subject> {
  readonly when: (subject: Subject) => boolean;
  /** What Linux logs; empty where it logs nothing. */
  readonly says: string | ((subject: Subject) => string);
  /** Where they are not the rulebook's. */
  readonly code?: string;
  readonly errno?: number;
}

/** `register` is the one to blame. */
export type Rulebook<Subject> = (subject: Subject, register?: number) => void;

export function rulebook<Subject>(
  code: string,
  errno: number,
  prohibitions: readonly Prohibition<Subject>[],
): Rulebook<Subject> {
  return (subject, register) => {
    for (const broken of prohibitions) {
      if (!broken.when(subject)) continue;
      const { says } = broken;
      reject(broken.code ?? code, broken.errno ?? errno, typeof says === 'string' ? says : says(subject), register);
    }
  };
}
