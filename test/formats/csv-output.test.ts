import { Controller } from 'renderbind';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { CSV } from '../support/binding.js';
import { serve } from '../support/serve.js';

/** What a list is written as, which a stream of the same items has to match, and what that binds to. */
async function written(csv, items, row = undefined) {
  const controller = new Controller({ csv });
  const api = await serve({
    '/list': [{ controller }, () => items],
    '/stream': [
      { controller },
      async function* () {
        yield* items;
      },
    ],
    '/back': [{ controller, body: row && z.array(row) }, ({ body }) => body],
  });
  const { text, bytes } = await api.get('/list', CSV);
  expect((await api.get('/stream', CSV)).text).toBe(text);
  return { text, back: row && (await api.post('/back', CSV, bytes)).json() };
}

it.each([
  [{ bom: true, delimiter: ';', decimal: ',' }, [{ a: 'Zoë', b: 12.5, c: '1.5' }], '\uFEFFa;b;c\r\nZoë;12,5;1.5\r\n'],
  [{ decimal: ',' }, [{ a: -0.5, b: 2 }], 'a,b\r\n"-0,5",2\r\n'],
  [{ delimiter: '\t' }, [{ a: 'x\ty', b: 2 }], 'a\tb\r\n"x\ty"\t2\r\n'],
  [{ delimiter: '|' }, [{ a: 'x|y', b: 2 }], 'a|b\r\n"x|y"|2\r\n'],
  [{ delimiter: ';' }, [{ a: 1.234, b: 0.125 }], 'a;b\r\n1.2340;0.125\r\n'],
  [{ bom: true }, [], ''],
  [{}, [{ a: '-1.10', b: '-1+1', c: '-1\n', d: '-', e: "'-1" }], `a,b,c,d,e\r\n-1.10,'-1+1,"'-1\n",'-,''-1\r\n`],
])('writes CSV with the options %j', async (csv, items, expected) => {
  expect((await written(csv, items)).text).toBe(expected);
});

const styles = [',', ';', '\t'].flatMap((delimiter) =>
  [undefined, '.', ','].map((decimal) => ({ delimiter, decimal, bom: true })),
);
it.each(styles)('reads back what it wrote with %j', async (csv) => {
  const numbers = [1.234, -12.5, 1e-7, 1.5e-7, 1500];
  const items = ['a;b', '-1.10', "'-1", 'x|y,z', '=1'].map((text, at) => ({ text, n: numbers[at] }));
  expect((await written(csv, items, z.object({ text: z.string(), n: z.number() }))).back).toEqual(items);
  expect((await written(csv, [{ n: 12.5 }], z.object({ n: z.number() }))).back).toEqual([{ n: 12.5 }]);
});

it.each([{ delimiter: '"' }, { decimal: ' ' }, { bom: 1 }, { dateOrder: 'ymd' }])(
  'refuses the option %j at set-up',
  (csv) => {
    expect(() => new Controller({ csv })).toThrow(`csv.${Object.keys(csv)[0]} must be`);
  },
);

it('merges the options of a clone', () => {
  const controller = new Controller({ csv: { bom: true } }).clone({ csv: { dateOrder: 'dmy' } });
  return serve({ '/': [{ controller }, ({ options }) => options.csv] }).then(async (api) =>
    expect((await api.get('/')).json()).toEqual({ delimiter: ',', bom: true, dateOrder: 'dmy' }),
  );
});
