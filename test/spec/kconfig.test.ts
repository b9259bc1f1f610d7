// Reading a kernel's configuration.
import { expect, test } from 'vitest';
import { DEFAULT_KCONFIG, parseKconfig } from '../../src/spec/kconfig.js';

const TEXT =
  '#\n# Linux/x86 6.12.9 Kernel Configuration\nCONFIG_A=y\nCONFIG_B=m\n# CONFIG_C is not set\nCONFIG_D="x y"\n';

test.each([TEXT, TEXT.replaceAll('\n', '  \r\n\r\n')])('options and the release are read from %j', (text) => {
  const config = parseKconfig(text);
  expect(config.release).toEqual([6, 12, 9]);
  expect(['A', 'B', 'C', 'D'].map((name) => config.enabled(`CONFIG_${name}`))).toEqual([true, true, false, false]);
  expect([config.value('CONFIG_C'), config.value('CONFIG_D')]).toEqual([undefined, '"x y"']);
});

test('another kind of file is refused', () => {
  expect(() => parseKconfig('CONFIG_A=y\nhello\n')).toThrow('line 2: expected CONFIG_NAME=VALUE');
  expect(() => parseKconfig('# only a comment\n')).toThrow('not a kernel configuration');
});

test('by default every BPF feature is on', () => {
  expect(DEFAULT_KCONFIG.enabled('CONFIG_FUNCTION_ERROR_INJECTION')).toBe(true);
  expect(DEFAULT_KCONFIG.enabled('CONFIG_PREEMPT_RT')).toBe(false);
  expect([DEFAULT_KCONFIG.value('CONFIG_BPF_LSM'), DEFAULT_KCONFIG.value('CONFIG_TUN')]).toEqual(['y', undefined]);
});
