// Colours for a terminal. Only the renderers that use colour import this.
import { Chalk, type ChalkInstance } from 'chalk';

export type Palette = ChalkInstance;

/** `palette(output.colour.out).red('text')`; plain text when colour is off. */
export const palette = (enabled: boolean): Palette => new Chalk({ level: enabled ? 1 : 0 });
