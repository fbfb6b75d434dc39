import { type } from 'arktype';
import { type Patch, patch } from 'renderbind';
import { handler } from 'renderbind/express';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

const Profile = z.object({ name: z.string(), bio: z.string().optional(), home: z.object({ city: z.string() }) });
class Note {
  text = '';
  bind() {}
}
declare const row: { id: number; name: string; bio: string | null; home: { city: string; geo: number } };

handler({ body: patch(Profile) }, async (ctx) => {
  expectTypeOf(ctx.body).toEqualTypeOf<Patch<z.output<typeof Profile>>>();
  expectTypeOf(await ctx.body.applyTo(row)).toEqualTypeOf<{
    id: number;
    name: string;
    bio?: string | null | undefined;
    home: { city: string; geo: number };
  }>();
  const note = await ctx.bind(patch(Note));
  expectTypeOf(await note.applyTo({ id: 1, text: 'a' })).toEqualTypeOf<{ id: number; text: string }>();
  const counted = await ctx.bind(patch(type({ n: 'string.numeric.parse' })));
  expectTypeOf(await counted.applyTo({ id: 1 })).toEqualTypeOf<{ id: number; n: number }>();
  // @ts-expect-error: what may not exist has to be looked at first
  await ctx.body.applyTo(row as typeof row | undefined);
  // @ts-expect-error: a patch has no fields
  return ctx.body.name;
});

// @ts-expect-error: the stored object belongs in applyTo
patch(row);

// The overload of `handler` that is not deprecated takes only a FreshTarget.
expectTypeOf(patch(Profile)).toExtend<import('../../src/contract/target.js').FreshTarget>();
