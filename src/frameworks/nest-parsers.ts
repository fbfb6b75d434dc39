import type { IncomingMessage, ServerResponse } from 'node:http';
import type { CanActivate, ExecutionContext, HttpServer } from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import { mayHaveBody } from '../transport/node-body.js';
import { bodyLeaver } from './fastify-body.js';
import { readsOwnBody } from './nest-metadata.js';

// Nest parses a body before it has chosen a route, with limits of its own, and on Fastify refuses the types that it does
// not know. So its parsers are kept away from the routes whose body only `@Bound` reads.

const ROUTE_METHODS = ['post', 'put', 'patch', 'delete', 'options', 'search', 'query', 'all'];

type Method = (...args: unknown[]) => unknown;
type Parser = (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void;

interface Layer {
  handle: Parser;
  route?: { methods: Record<string, boolean | undefined>; stack: Layer[] };
  match(path: string): boolean;
}

export function leaveBodiesOnFastify(adapter: HttpServer): void {
  const app: FastifyInstance = adapter.getInstance();
  const leaveBody = bodyLeaver(app);
  // Nest may wrap a handler on its way to Fastify, so the hook is told whose route is being added.
  let isOurs = false;
  app.addHook('onRoute', function (route) {
    if (isOurs) leaveBody(this, route);
  });
  for (const name of ROUTE_METHODS) {
    const add: Method | undefined = Reflect.get(adapter, name);
    if (!add) continue;
    Reflect.set(adapter, name, (...args: unknown[]) => {
      isOurs = readsOwnBody(args.at(-1));
      try {
        return add.apply(adapter, args);
      } finally {
        isOurs = false;
      }
    });
  }
}

function goesToOwnRoute(stack: readonly Layer[], req: IncomingMessage & { path?: string }): boolean {
  const method = req.method?.toLowerCase() ?? '';
  // A path with a bad escape makes `match` throw, which Express answers as it would have at the route.
  const first = stack.find((layer) => layer.route?.methods[method] && layer.match(req.path ?? ''));
  return readsOwnBody(first?.route?.stack[0]?.handle);
}

/**
 * Only the parsers that Nest adds by itself are held back, since one that the application adds may verify a signature.
 * The guard runs them after all where another route gets the request, as with versions, hosts or a rewritten URL.
 */
export function leaveBodiesOnExpress(adapter: HttpServer): CanActivate {
  const { stack } = adapter.getInstance().router as { stack: Layer[] };
  const parsers: Parser[] = [];
  const heldBack = new WeakSet<object>();
  const register = adapter.registerParserMiddleware;
  adapter.registerParserMiddleware = (...args: unknown[]) => {
    const earlier = stack.length;
    register.apply(adapter, args);
    for (const [index, layer] of stack.slice(earlier).entries()) {
      const parse = layer.handle;
      parsers.push(parse);
      const hold: Parser = (req, res, next) => {
        if (index === 0 && mayHaveBody(req) && goesToOwnRoute(stack, req)) heldBack.add(req);
        return heldBack.has(req) ? next() : parse(req, res, next);
      };
      // Nest and other tools find a parser by its name.
      layer.handle = Object.defineProperty(hold, 'name', { value: parse.name });
    }
  };
  return {
    async canActivate(context: ExecutionContext) {
      const [req, res] = context.getArgs<[IncomingMessage, ServerResponse]>();
      if (!heldBack.has(req) || readsOwnBody(context.getHandler())) return true;
      for (const parse of parsers) {
        await new Promise<void>((resolve, reject) => parse(req, res, (error) => (error ? reject(error) : resolve())));
      }
      return true;
    },
  };
}
