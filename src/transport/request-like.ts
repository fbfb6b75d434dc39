import type { IncomingMessage, ServerResponse } from 'node:http';
import type { RequestLike } from '../contract/request.js';
import { NodeTransport, nodeHeader } from './node.js';

const isNodeRequest = (value: unknown): value is IncomingMessage =>
  (value as IncomingMessage | undefined)?.httpVersion !== undefined;

/** The object that a request's transport gives as its `owner`. */
export function ownerOf(req: RequestLike): object {
  if (isNodeRequest(req)) return req;
  const { raw, req: inner } = req as { raw?: unknown; req?: unknown };
  return isNodeRequest(raw) ? raw : isNodeRequest(inner) ? inner : req;
}

export function headerOf(req: RequestLike, name: string): string | undefined {
  const owner = ownerOf(req) as { headers: Headers | IncomingMessage['headers']; req?: { raw?: Request } };
  const { headers } = owner.req?.raw ?? owner;
  if (typeof headers.get === 'function') return headers.get(name) ?? undefined;
  return nodeHeader(headers as IncomingMessage['headers'], name);
}

/** The transport for the plain helpers. `bind(req)` is given no response, yet has to clean up when that one ends. */
export function plainTransport(req: IncomingMessage, res?: ServerResponse): NodeTransport {
  if (!isNodeRequest(req)) {
    throw new TypeError("This takes Node's own request. For a Fetch Request, import it from renderbind/fetch.");
  }
  const linked = req as { res?: ServerResponse; socket?: { _httpMessage?: ServerResponse } };
  const current = linked.socket?._httpMessage;
  return new NodeTransport(req, req, res ?? linked.res ?? (current?.req === req ? current : standIn(req)));
}

/** A response that is never sent, and that is over when the connection is. */
function standIn(req: IncomingMessage): ServerResponse {
  return new (process.getBuiltinModule('node:http').ServerResponse)(req);
}
