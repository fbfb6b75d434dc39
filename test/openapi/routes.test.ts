import { getRequestListener } from '@hono/node-server';
import Router from '@koa/router';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { Controller } from 'renderbind';
import * as forExpress from 'renderbind/express';
import * as forFastify from 'renderbind/fastify';
import * as forHono from 'renderbind/hono';
import * as forKoa from 'renderbind/koa';
import { describe, expect, it } from 'vitest';
import { findRoutes } from '../../src/openapi/routes/find.js';
import { declarationOf } from '../../src/route/declarations.js';
import { listen } from '../support/serve.js';

const names = new Map();

/** Makes handlers that answer with their own name and their controller's, and middleware for a named controller. */
function kit({ handler, withController }) {
  return {
    route(name) {
      const made = handler((ctx) => ({ name, controller: names.get(ctx.controller) ?? '' }));
      names.set(declarationOf(made), name);
      return made;
    },
    using(name) {
      const controller = new Controller();
      names.set(controller, name);
      return withController(controller);
    },
    hidden: () => handler({ openapi: false }, () => 'hidden'),
  };
}

const controllersOf = ({ middleware }) => middleware.map(({ controller }) => names.get(controller));
const lineOf = (found) => [found.method, found.path, ...controllersOf(found)].join(' ');

/** Requests each route that is found, expects its handler and its controller to answer, and lists the routes. */
async function proven(app, listener, options = {}) {
  const routes = await findRoutes(app, options);
  const { server } = await listen(await listener());
  for (const found of routes) {
    const url = `http://127.0.0.1:${server.address().port}${found.path.replace(/\{.+?\}/g, '42')}`;
    const reply = await fetch(url, { method: found.method === 'all' ? 'PUT' : found.method.toUpperCase() });
    const answer = JSON.stringify({ name: names.get(found.route), controller: controllersOf(found).at(-1) ?? '' });
    expect([lineOf(found), (await reply.text()).trim()]).toEqual([lineOf(found), answer]);
  }
  return routes.map(lineOf);
}

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_, express) => {
  const { route, using, hidden } = kit(forExpress);
  const isOld = express === express4;

  it('finds routes through routers, with the middleware that runs ahead of each', async () => {
    const app = express();
    app.get('/', route('root'));
    app.use(using('app'));
    app.use('/Users', using('users'));
    app.use('/user', using('never'));
    const posts = express.Router().get('/', route('list')).use(using('posts')).get('/:id', route('post'));
    app.use('/users/:id', express.Router().use(['/posts', '/v1.0/notes/'], posts));
    app.get('/users/:user/posts/:id/late', route('late'));
    app.route('/book').get(route('read')).post(using('write'), route('write')).all(route('other'));
    app.all('/any', using('any'), route('any'));
    app.get(['/a', '/b/:x'], using('list'), route('array'));
    app.get(isOld ? '/opt/:a/:b?' : '/opt/:a{/:b}', route('optional'));
    app.get(isOld ? '/files/*' : '/files/*path', route('files'));
    app.use('/range/:from-:to', express.Router().get('/:name.:ext', route('range')));
    app.get('/foreign', (_req, res) => res.end());
    app.get(/hidden/, hidden());
    app.use('/docs', route('mounted'));
    app.get(isOld ? '*' : '/{*rest}', route('fallback'));
    app.use(using('too late'));
    expect(await proven(app, () => app)).toEqual([
      'get /',
      'get /users/{id}/posts app users',
      'get /users/{id}/v1.0/notes app users',
      'get /users/{id2}/posts/{id} app users posts',
      'get /users/{id2}/v1.0/notes/{id} app users posts',
      'get /users/{user}/posts/{id}/late app users posts',
      'get /book app',
      'post /book app write',
      'all /book app',
      'all /any app any',
      'get /a app list',
      'get /b/{x} app list',
      'get /opt/{a} app',
      'get /opt/{a}/{b} app',
      isOld ? 'get /files/{0} app' : 'get /files/{path} app',
      'get /range/{from}-{to}/{name}.{ext} app',
    ]);
  });

  it('takes sub-applications from mounts, and refuses those that are missing or misplaced', async () => {
    const [app, admin, deep] = [express(), express(), express()];
    deep.get('/x', route('deep'));
    admin.use(using('admin')).get('/', route('admin')).use('/deep', deep);
    app.use('/:tenant/admin', admin);
    const mounts = { '/:tenant/admin': admin, '/:tenant/admin/deep': deep };
    expect(await proven(app, () => app, { mounts })).toEqual([
      'get /{tenant}/admin admin',
      'get /{tenant}/admin/deep/x admin',
    ]);
    expect(await findRoutes(app, { mounts: { '/:tenant/admin': [] } })).toEqual([]);
    await expect(findRoutes(app)).rejects.toThrow("{ mounts: { '/:tenant/admin': subApp } }");
    await expect(findRoutes(app, { mounts: { '/:tenant/admin': deep } })).rejects.toThrow('is not the application');
    await expect(findRoutes(app, { mounts: { ...mounts, '/z': deep } })).rejects.toThrow('/z that is not mounted');
  });

  it('refuses a path that cannot be told, but only where a listed route depends on it', async () => {
    const mounting = (path, inner) => express().use(path, express.Router().use(using('c')).get('/x', inner));
    await expect(findRoutes(express().get(/a+/, route('a')))).rejects.toThrow('/a+/ cannot be written');
    await expect(findRoutes(mounting(/^\/v\d/, route('a')))).rejects.toThrow('{ openapi: false }');
    const app = mounting(/^\/v\d/, hidden()).get('/plain', route('plain'));
    expect(await proven(app, () => app)).toEqual(['get /plain']);
    await expect(findRoutes(app.get('/v1/y', route('y')))).rejects.toThrow('cannot be written');
  });
});

it('reads the patterns of Express 4', async () => {
  const { route, using, hidden } = kit(forExpress);
  const app = express4()
    .get('/ab?cd', using('other'), hidden())
    .use('/n/:id(\\d+)', using('digits'))
    .get('/n/new', route('new'));
  app.get('/n/:id(\\d+)', route('one')).use('/m/:lang?', express4.Router().get('/:id(\\d+)/x', route('m')));
  const found = await findRoutes(app);
  expect(found.map(lineOf)).toEqual(['get /n/new', 'get /n/{id} digits', 'get /m/{id}/x', 'get /m/{lang}/{id}/x']);
  await expect(findRoutes(express4().get('/ab?cd', route('a')))).rejects.toThrow('/ab?cd cannot be written');
});

it('says to update a router that keeps no mount paths', async () => {
  const app = express5().use('/api', express5.Router().get('/x', kit(forExpress).route('x')));
  delete app.router.stack[0].rawPath;
  await expect(findRoutes(app)).rejects.toThrow('npm update router');
});

describe('Fastify', () => {
  const { route, using } = kit(forFastify);

  it('finds the routes of plugins that are not yet loaded, with their hooks', async () => {
    const app = Fastify();
    await app.register(forFastify.plugin);
    app.get('/', route('root'));
    app.register(
      async (child) => {
        child.get('/', route('list'));
        child.post('/:id(^(\\d)+$)/x', { onRequest: using('own') }, route('one'));
        child.addHook('onRequest', using('child'));
      },
      { prefix: '/users/:user' },
    );
    app.route({ method: ['PUT', 'DELETE'], url: '/opt/:id?', preHandler: using('late'), handler: route('opt') });
    app.all('/any', route('any')).get('/at/:a-:b/x::y', route('at')).get('/files/*', route('files'));
    app.get('*', route('fallback')).get('/foreign', async () => 'x');
    await findRoutes(app);
    app.get('/after', route('after'));
    const lines = await proven(app, async () => {
      await app.ready();
      return app.routing;
    });
    expect(lines).toEqual([
      'get /',
      'put /opt late',
      'put /opt/{id} late',
      'delete /opt late',
      'delete /opt/{id} late',
      'all /any',
      'get /at/{a}-{b}/x:y',
      'get /files/{*}',
      'get /users/{user} child',
      'post /users/{user}/{id}/x child own',
      'get /after',
    ]);
    expect((await findRoutes(app)).map(lineOf)).toEqual(lines);
  });

  it('keeps a HEAD route that the application wrote', async () => {
    const app = Fastify();
    await app.register(forFastify.plugin);
    app.head('/x', route('head')).get('/x', route('get'));
    expect((await findRoutes(app)).map(lineOf)).toEqual(['head /x', 'get /x']);
  });

  it('can be asked from within a plugin, and twice at once', async () => {
    const app = Fastify();
    await app.register(forFastify.plugin);
    let inside = [];
    app.register(async (child) => {
      child.get('/x', route('x'));
      inside = await findRoutes(app);
    });
    const both = await Promise.all([findRoutes(app), findRoutes(app)]);
    expect([inside, ...both].map((found) => found.map(lineOf))).toEqual([['get /x'], ['get /x'], ['get /x']]);
  });

  it('says to await the plugin', async () => {
    const app = Fastify();
    app.register(forFastify.plugin).get('/', route('early'));
    await expect(findRoutes(app)).rejects.toThrow('await app.register(plugin)');
  });
});

describe('Koa', () => {
  const { route, using, hidden } = kit(forKoa);

  it('finds routes through nested routers, whose middleware stays within them', async () => {
    const posts = new Router().get('/', route('list')).use(using('posts')).post('/:id', using('own'), route('post'));
    const api = new Router({ prefix: '/api' }).use('/users', using('users')).use('/users/:user/posts', posts.routes());
    api.all('/any', route('any')).get(['/a', '/opt{/:id}'], route('opt')).get('/files/*path', route('files'));
    const second = new Router().get('/api/users/me', route('me')).get(/secret/, hidden());
    const only = new Router({ exclusive: true }).use(using('skipped')).get('/only', route('only'));
    const app = new Koa().use(using('app')).use(api.routes()).use(second.routes()).use(only.routes());
    app.use(route('fallback')).use(using('too late'));
    expect(await proven(app, () => app.callback())).toEqual([
      'get /api/users/{user}/posts app users',
      'post /api/users/{user}/posts/{id} app users posts own',
      'all /api/any app',
      'get /api/a app',
      'get /api/opt app',
      'get /api/opt/{id} app',
      'get /api/files/{path} app',
      'get /api/users/me app',
      'get /only app',
    ]);
  });

  it('refuses a RegExp', async () => {
    await expect(findRoutes(new Router().get(/a+/, route('a')))).rejects.toThrow('cannot be written');
  });
});

it('finds the routes of Hono', async () => {
  const { route, using } = kit(forHono);
  const deep = new Hono().onError(forHono.errorHandler()).get('/:id{[0-9]{2}}', using('own'), route('deep'));
  const users = new Hono().onError(forHono.errorHandler()).use(using('users')).get('/', route('list'));
  const app = new Hono().basePath('/api').get('/first', route('first')).use(using('app'));
  app.route('/users/:user', users.route('/posts', deep));
  app.use('/n/:id{[0-9]+}', using('digits')).get('/n/new', route('new')).get('/n/:id{[0-9]+}', route('n'));
  app.use('/exact', using('exact')).get('/exact/below', route('below')).post('/opt/:a?', route('opt'));
  app.all('/any', route('any')).get('/files/*', route('files')).get('/raw/:path{.+}', route('raw'));
  app.use('/docs/*', route('mounted'));
  expect(await proven(app, () => getRequestListener(app.fetch, { overrideGlobalObjects: false }))).toEqual([
    'get /api/first',
    'get /api/users/{user} app users',
    'get /api/users/{user}/posts/{id} app users own',
    'get /api/n/new app',
    'get /api/n/{id} app digits',
    'get /api/exact/below app',
    'post /api/opt app',
    'post /api/opt/{a} app',
    'all /api/any app',
    'get /api/files/{wildcard} app',
    'get /api/raw/{path} app',
  ]);
});

describe('a table', () => {
  const { route, using, hidden } = kit(forExpress);

  it('lists its routes, each with its own middleware', async () => {
    const table = { 'POST /a': [using('c'), route('a')], 'GET /a/{id}': route('b'), 'GET /h': hidden() };
    expect((await findRoutes(table)).map(lineOf)).toEqual(['post /a c', 'get /a/{id}']);
  });

  it.each(['/a', 'FETCH /a', 'GET a', 'GET /a/:id', 'GET /a/{id', 'GET /a?b'])('refuses the key %s', async (key) => {
    await expect(findRoutes({ [key]: route('a') })).rejects.toThrow(`'${key}' is not a route`);
  });

  it('refuses what is neither a table nor an application', async () => {
    await expect(findRoutes({ 'GET /a': {} })).rejects.toThrow('must be a handler');
    for (const app of [undefined, () => {}, new Map()])
      await expect(findRoutes(app)).rejects.toThrow('Give an Express');
  });
});
