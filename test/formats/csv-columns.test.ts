import { expect, it } from 'vitest';
import { z } from 'zod';
import { CSV } from '../support/binding.js';
import { serve } from '../support/serve.js';

const id = z.number();
const Tree = z.object({
  id,
  get parent() {
    return Tree.optional();
  },
});

/** The lines that a list gives, and those that a stream of the same items gives. */
async function tables(row, items) {
  const returns = z.array(row);
  const api = await serve({
    '/list': [{ returns }, () => items],
    '/stream': [
      { returns },
      async function* () {
        yield* items;
      },
    ],
  });
  const lines = async (path) => (await api.get(path, CSV)).text.split('\r\n').slice(0, -1);
  return [await lines('/list'), await lines('/stream')];
}

it.each([
  ['no rows', z.object({ id, team: z.object({ title: z.string() }) }), [], ['id,team.title']],
  ['no rows of an open record', z.looseObject({ id }), [], ['id']],
  [
    'a field that the first row lacks',
    z.object({ a: id.optional(), id }),
    [{ id: 1 }, { id: 2, a: 3 }],
    ['a,id', ',1', '3,2'],
  ],
  [
    'a nested object that is null',
    z.object({ id, team: z.object({ id }).nullable() }),
    [
      { id: 1, team: null },
      { id: 2, team: { id: 3 } },
    ],
    ['id,team.id', '1,', '2,3'],
  ],
  [
    'all branches of a union',
    z.union([z.object({ kind: z.literal('a'), a: id }), z.object({ kind: z.literal('b'), b: id })]),
    [{ kind: 'b', b: 1 }],
    ['kind,a,b', 'b,,1'],
  ],
  [
    'a tuple',
    z.object({ at: z.tuple([id, id]).optional(), id }),
    [{ id: 1 }, { id: 2, at: [3, 4] }],
    ['at.0,at.1,id', ',,1', '3,4,2'],
  ],
  ['the other fields of an open record', z.looseObject({ id }), [{ id: 1, a: 2 }], ['id,a', '1,2']],
])('has the declared columns for %s', async (_, row, items, lines) => {
  expect(await tables(row, items)).toEqual([lines, lines]);
});

it.each([
  [
    'a list',
    z.object({ tags: z.array(id), id }),
    [
      { tags: [], id: 1 },
      { tags: [2, 3], id: 4 },
    ],
    ['tags.0,tags.1,id', ',,1', '2,3,4'],
    ['tags,id', '[],1', '"[2,3]",4'],
  ],
  [
    'a record',
    z.object({ by: z.record(z.string(), id), id }),
    [
      { by: { a: 1 }, id: 2 },
      { by: { b: 3 }, id: 4 },
    ],
    ['by.a,by.b,id', '1,,2', ',3,4'],
    ['by,id', '"{""a"":1}",2', '"{""b"":3}",4'],
  ],
  [
    'a recursive field',
    Tree,
    [{ id: 1 }, { id: 2, parent: { id: 3 } }],
    ['id,parent.id', '1,', '2,3'],
    ['id,parent', '1,', '2,"{""id"":3}"'],
  ],
])('spreads %s over columns, and keeps it in one cell of a stream', async (_, row, items, list, stream) => {
  expect(await tables(row, items)).toEqual([list, stream]);
});
