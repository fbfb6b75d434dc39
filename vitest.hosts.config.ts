import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

// The tests that run the packed package on other hosts. Each installs its host from the registry.
export default defineConfig({
  test: {
    include: ['test/hosts/*.test.ts'],
    globalSetup: 'test/hosts/pack.ts',
    env: {
      DO_NOT_TRACK: '1',
      NEXT_TELEMETRY_DISABLED: '1',
      SCARF_ANALYTICS: 'false',
      DENO_NO_UPDATE_CHECK: '1',
      WRANGLER_SEND_METRICS: 'false',
    },
    expect: base.test?.expect,
    maxWorkers: '100%',
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});
