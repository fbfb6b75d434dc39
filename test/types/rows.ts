import { bind, rows } from 'renderbind';
import { handler } from 'renderbind/express';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const Row = z.object({ id: z.int(), name: z.string().default('') });
class Note {
  text = '';
}
declare const file: File;

handler({ body: rows(Row) }, async (ctx) => {
  expectTypeOf(ctx.body).toEqualTypeOf<AsyncIterable<{ id: number; name: string }>>();
  expectTypeOf(await ctx.bind(rows(Note))).toEqualTypeOf<AsyncIterable<Note>>();
  expectTypeOf(await ctx.decode(file, rows(z.int()))).toEqualTypeOf<AsyncIterable<number>>();
  expectTypeOf(await bind(ctx.req, rows(Note))).toEqualTypeOf<AsyncIterable<Note>>();
});
handler({ body: rows(Row), returns: z.array(z.object({ id: z.int() })) }, ({ body }) => body);

rows(Row, { onInvalid: async (issues) => expectTypeOf(issues[0]?.line).toEqualTypeOf<number | undefined>() });
// @ts-expect-error: an instance would be shared by all rows
rows(new Note());
