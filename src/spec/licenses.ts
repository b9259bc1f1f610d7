// The licence strings under which a program may call GPL-only functions.

const GPL_COMPATIBLE = ['GPL', 'GPL v2', 'GPL and additional rights', 'Dual BSD/GPL', 'Dual MIT/GPL', 'Dual MPL/GPL'];

export const isGplCompatible = (license: string): boolean => GPL_COMPATIBLE.includes(license);
