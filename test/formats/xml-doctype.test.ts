import { rows } from 'renderbind';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { XML } from '../support/binding.js';
import { serve } from '../support/serve.js';

const Item = z.strictObject({ a: z.string() });
let fetched = 0;
const api = await serve({
  '/whole': [{ body: z.array(Item) }, ({ body }) => body],
  '/rows': [
    { body: rows(Item) },
    async ({ body }) => {
      const all = [];
      for await (const row of body) all.push(row);
      return all;
    },
  ],
  '/list.dtd': () => {
    fetched++;
  },
});
const LIST = '<r><i><a>1</a></i><i><a>2</a></i></r>';

describe.each([
  ['a short document', '/whole', ''],
  ['a long document', '/whole', ' '.repeat(70_000)],
  ['rows', '/rows', ''],
])('in %s', (_, path, padding) => {
  const post = (xml) => api.post(path, XML, xml + padding);

  it.each([
    '<!DOCTYPE r>',
    `<!DOCTYPE r SYSTEM "http://127.0.0.1:${api.server.address().port}/list.dtd">`,
    `<?xml version="1.0"?>\r\n<!DOCTYPE r PUBLIC "-//A//B's//EN"\r\n 'a[1]><!--.dtd' ><!-- c -->`,
  ])('ignores the DOCTYPE %#', async (prolog) => {
    expect((await post(prolog + LIST)).json()).toEqual([{ a: '1' }, { a: '2' }]);
    expect(fetched).toBe(0);
  });

  it.each([
    [`<!DOCTYPE r [<!ENTITY e "x">]>${LIST}`, /DOCTYPE with an internal subset/],
    [`<!DOCTYPE r SYSTEM "r.dtd"[<!ATTLIST i a CDATA "x">]>${LIST}`, /DOCTYPE with an internal subset/],
    [`<!DOCTYPE r SYSTEM "r.dtd">${LIST.replace('2', '&nbsp;')}`, /line 1.*DOCTYPE is never read/],
    [`<!DOCTYPE r nonsense>${LIST}`, /malformed DOCTYPE/],
    [`${LIST}<!DOCTYPE r>`, /not well-formed/],
  ])('refuses %s', async (xml, cause) => {
    const reply = await post(xml);
    expect([reply.status, reply.json().error]).toEqual([400, expect.stringMatching(cause)]);
  });

  it('drops &#13; between elements, and keeps it in text', async () => {
    const reply = await post('<r>&#13;\n<i>&#xD;<a>&#13;</a>&#13;</i>&#13;\n<i><a>2&#13;</a></i>&#13;\n</r>');
    expect(reply.json()).toEqual([{ a: '\r' }, { a: '2\r' }]);
  });
});
