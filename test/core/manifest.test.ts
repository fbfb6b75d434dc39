import { expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };

it.each(Object.entries(manifest.exports).filter(([, entry]) => entry.default))(
  'exports %s with its conditions in order',
  (path, entry) => {
    const esm = entry.default;
    const commonJs = `./dist/cjs/${path.slice(2) || 'index'}`;
    const expected = {
      types: { require: `${commonJs}.d.cts`, default: esm.replace(/js$/, 'd.ts') },
      'module-sync': esm,
      require: { module: esm, default: `${commonJs}.cjs` },
      default: esm,
    };
    expect(JSON.stringify(entry, null, 2)).toBe(JSON.stringify(expected, null, 2));
  },
);
