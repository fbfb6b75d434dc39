import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import mongoose from 'mongoose';
import { Channel, cloneDefault } from 'renderbind';
import { describe, expect, it } from 'vitest';
import { serve } from '../support/serve.js';
import { ORMS } from './orms.js';

let payload: unknown;
const controller = cloneDefault({ errors: { log() {} } });
const client = await serve({ '/': [{ controller }, () => payload] });
function answer(value, accept = 'application/json') {
  payload = value;
  return client.get('/', accept);
}

const [ada, bo, cy, di] = ['ada', 'bo', 'cy', 'di'].map((name, index) => ({ id: index + 1, name }));
const secret = (user) => ({ ...user, password: `secret-${user.id}` });
const DATA = {
  id: 9,
  title: 'core',
  lead: { ...secret(ada), boss: secret(di) },
  members: [secret(bo), secret(cy)],
};
const SHOWN = { id: 9, title: 'core', lead: { ...ada, boss: di }, members: [bo, cy] };

function hide() {
  const { password: _, ...rest } = this.toJSON();
  return rest;
}

describe.each(Object.entries(ORMS))('a %s model', (_, build) => {
  const team = (hook = hide, change = (fields) => fields, data = DATA) => build(structuredClone(data), hook, change);
  const sent = async (...args) => (await answer(team(...args))).json();

  it('is sent as its toJSON gives it where nothing has a hook', async () => {
    expect(await sent(null)).toEqual(DATA);
  });

  it("runs its children's hooks, in lists and at any depth", async () => {
    expect(await sent()).toEqual(SHOWN);
    expect((await answer({ page: [team()] })).json()).toEqual({ page: [SHOWN] });
  });

  it('awaits an async hook', async () => {
    async function later() {
      await sleep(1);
      return hide.call(this);
    }
    expect(await sent(later)).toEqual(SHOWN);
  });

  it('honours a hook that changes its own model', async () => {
    function blank() {
      if (this.set) this.set('password', '');
      else this.password = '';
    }
    expect((await sent(blank)).members).toEqual([bo, cy].map((user) => ({ ...user, password: '' })));
  });

  it.each([
    ['an id in place of the object', ({ lead }) => ({ lead: lead.id }), { lead: 1 }],
    ['ids in place of a list', ({ members }) => ({ members: members.map(({ id }) => id) }), { members: [2, 3] }],
    ['a masked value', ({ lead }) => ({ lead: { ...lead, name: 'a**' } }), { lead: { ...SHOWN.lead, name: 'a**' } }],
    ['a field left out', ({ lead: { name, ...lead } }) => ({ lead }), { lead: { id: 1, boss: di } }],
    ['a filtered list', ({ members }) => ({ members: members.slice(1) }), { members: [cy] }],
    ['a reordered list', ({ members }) => ({ members: members.toReversed() }), { members: [cy, bo] }],
  ])('keeps what its toJSON wrote: %s', async (_, change, expected) => {
    expect(await sent(hide, change)).toEqual(expected);
  });

  it.each([
    'application/json',
    'text/xml',
    'text/csv',
    'application/x-ndjson',
    'text/plain',
    'text/html',
    'text/event-stream',
  ])('hides the same in %s, alone, in a list and in a stream', async (accept) => {
    async function* stream() {
      yield* [team(), team()];
    }
    for (const value of [team(), [team()], stream()]) {
      const { status, text } = await answer(value, accept);
      expect(status).toBe(200);
      expect(text).toContain('ada');
      expect(text).not.toContain('secret');
    }
  });

  it("cannot be published with its children's hooks", async () => {
    await expect(new Channel().publish(team())).rejects.toThrow('cannot have Renderer hooks');
  });

  it('gives each member of a changed list its own hook, and undoes neither the hook nor the parent', async () => {
    // Users with an even id show their password, so a member that met another's hook would be seen.
    function byId() {
      return this.id % 2 === 0 ? this.toJSON() : hide.call(this);
    }
    const names = fc.array(fc.constantFrom('ann', 'bob', 'cat'), { minLength: 1, maxLength: 6 });
    const order = fc.shuffledSubarray([0, 1, 2, 3, 4, 5]);
    const edit = fc.constantFrom(
      (user) => user,
      (user) => ({ ...user, name: '***' }),
      (user) => ({ ...user, rank: 'new' }),
      ({ name, ...user }) => user,
      ({ password, ...user }) => user,
    );
    const property = fc.asyncProperty(names, order, edit, async (all, places, each) => {
      const members = all.map((name, index) => secret({ id: index + 10, name }));
      const pick = (list) => places.filter((place) => place < list.length).map((place) => each(list[place]));
      const expected = pick(members).map((user) => (user.id % 2 === 0 ? user : { ...user, password: undefined }));
      const change = (fields) => ({ members: pick(fields.members) });
      expect(await sent(byId, change, { ...DATA, members })).toEqual({ members: expected });
    });
    await fc.assert(property, { seed: 11, numRuns: 60 });
  });
});

it.each(['Sequelize', 'Mongoose', 'Bookshelf'])('refuses a hook that spreads its %s model', async (name) => {
  function spread() {
    const { password: _, ...rest } = this;
    return rest;
  }
  const { status, text } = await answer(ORMS[name](DATA, spread, (fields) => fields));
  expect(status).toBe(500);
  expect(text).not.toContain('secret');
});

it('runs the hooks of Mongoose documents that are populated, or held in a Map', async () => {
  const own = new mongoose.Mongoose();
  const user = new own.Schema({ _id: Number, name: String, password: String }, { methods: { render: hide } });
  const User = own.model('User', user);
  const ref = { type: Number, ref: 'User' };
  const Post = own.model('Post', new own.Schema({ _id: Number, by: ref, fans: [ref], roles: { type: Map, of: user } }));
  const [one, two] = [1, 2].map((_id) => new User({ _id, name: 'ada', password: 'secret' }));
  const post = new Post({ _id: 7, by: one, fans: [two, one], roles: { editor: two } });
  const [first, second] = [1, 2].map((_id) => ({ _id, name: 'ada' }));
  expect((await answer(post)).json()).toEqual({ _id: 7, by: first, fans: [second, first], roles: { editor: second } });
});

it.each(['Sequelize', 'Mongoose'])("runs the children's hooks under a %s parent's own hook", async (name) => {
  const team = ORMS[name](DATA, hide, (fields) => fields);
  team.render = async () => ({ ...(team.toObject?.() ?? team.get({ plain: true })), size: 2 });
  expect((await answer(team)).json()).toEqual({ ...SHOWN, size: 2 });
});

it('runs the hooks of MikroORM entities that refer back to their parent', async () => {
  const team = ORMS.MikroORM(DATA, hide, (fields) => fields);
  for (const user of [team.lead.unwrap(), ...team.members]) user.team = team;
  for (const value of [team, team.lead, team.members, team.members[0]]) {
    const { status, text } = await answer(value);
    expect(status).toBe(200);
    expect(text).toMatch(/ada|bo/);
    expect(text).not.toContain('secret');
  }
});
