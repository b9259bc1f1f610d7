// How the linker marks the static variables that skeletons show.

/** Between an input's name and that of its static variable. C cannot spell it, so only a prefixed name has it. */
export const PREFIX_SEPARATOR = '..';
