import type { IncomingMessage, ServerResponse } from 'node:http';
import { acceptedTypes } from '../content-type/accept.js';
import { ContentType } from '../content-type/content-type.js';
import { ContentTypeSet } from '../content-type/content-type-set.js';
import type { Controller } from '../contract/context.js';
import type { List, RenderOptions, RequestLike } from '../contract/request.js';
import type { Bound, Target } from '../contract/target.js';
import { Exchange } from '../transport/exchange.js';
import { headerOf, ownerOf } from '../transport/request-like.js';
import { controllerOf } from './default-controller.js';

/**
 * The controller in force for a request.
 *
 * @example
 * fromContext(req).defaultResponse;
 */
export function fromContext(req: RequestLike): Controller {
  return controllerOf(ownerOf(req));
}

/**
 * Decodes a request's body, and binds it to a target.
 *
 * @example
 * const input = await bind(req, z.object({ title: z.string() }));
 */
export function bind<T extends Target | undefined = undefined>(req: IncomingMessage, target?: T): Promise<Bound<T>> {
  return fromContext(req).bind(req, target);
}

/**
 * Answers with a value, in the format that the client accepts.
 *
 * @example
 * await render(req, res, { id: 1 }, { status: 201 });
 */
export function render(
  req: IncomingMessage,
  res: ServerResponse,
  value: unknown,
  options?: RenderOptions,
): Promise<void> {
  return fromContext(req).render(req, res, value, options);
}

/**
 * Answers with the members of an iterable, as a list.
 *
 * @example
 * await renderList(req, res, new Map([[1, 'a']]).values());
 */
export function renderList(
  req: IncomingMessage,
  res: ServerResponse,
  list: List,
  options?: RenderOptions,
): Promise<void> {
  return fromContext(req).renderList(req, res, list, options);
}

/**
 * Sets the status of the answer to come. The last status set wins.
 *
 * @example
 * status(req, 202);
 */
export function status(req: RequestLike, code: number): void {
  fromContext(req).status(req, code);
}

/**
 * The base type of a request's body, else `fallback`.
 *
 * @example
 * getRequestContentType(req, ContentType.JSON);
 */
export function getRequestContentType(req: RequestLike, fallback: string = ContentType.None): string {
  return Exchange.of(ownerOf(req)).requestType ?? ContentType.parse(headerOf(req, 'content-type')) ?? fallback;
}

/**
 * The types that a client accepts, best first, or the one that `setContentType` forced.
 *
 * @example
 * getAcceptedContentTypes(req).has('text/csv');
 */
export function getAcceptedContentTypes(req: RequestLike): ContentTypeSet {
  const forced = Exchange.of(ownerOf(req)).responseType;
  return new ContentTypeSet(forced ? [forced] : acceptedTypes(headerOf(req, 'accept') ?? ''));
}
