import { bindBody, bindFile, bodyOf } from '../bind/body.js';
import type { BindContext } from '../bind/context.js';
import { bindQuery } from '../bind/query.js';
import type { Plan } from '../bind/target.js';
import { planFor } from '../bind/target.js';
import { paramsText, queryText } from '../bind/url-text.js';
import type { Context, Controller, State } from '../contract/context.js';
import type { Options } from '../contract/options.js';
import type { Shape } from '../contract/shape.js';
import type { Returns } from '../payload/returns/returns.js';
import type { RenderContext } from '../render/context.js';
import { clearCookie, setCookie } from '../render/cookies.js';
import { setResponseHeader } from '../render/headers.js';
import { checkVersion, setVersion } from '../render/versions.js';
import { tableFor } from '../responders/table/table.js';
import { type Setup, setupOf } from '../setup/setup.js';
import { Exchange } from '../transport/exchange.js';
import type { Transport } from '../transport/transport.js';
import { traceBind } from './tracing.js';

/** What a route declares, as far as binding and rendering need it. */
export interface Route {
  readonly body?: Plan | undefined;
  readonly returns?: Returns | undefined;
  readonly produces?: readonly string[] | undefined;
}

/** What is declared for the query and the path. A method in Nest may have several targets for each. */
export interface UrlShapes {
  readonly query: readonly Shape[];
  readonly params: readonly Shape[];
}

const NO_ROUTE: Route = {};

/** The Context, with the parts that only renderbind uses. */
export class RequestContext<Req = unknown> implements Context<Req>, BindContext, RenderContext {
  readonly transport: Transport<Req>;
  readonly exchange: Exchange;
  readonly controller: Controller;
  readonly setup: Setup;
  readonly options: Options;
  readonly route: Route;
  returns: Returns | undefined;
  subjects: readonly object[] | undefined;
  keepsDates: boolean | undefined;
  shape: Shape | undefined;
  body: unknown;
  headers: unknown;
  cookies: unknown;
  #query: unknown;
  #params: unknown;
  #queryText: (() => unknown) | undefined;
  #paramShapes: readonly Shape[] | undefined;

  constructor(
    transport: Transport<Req>,
    controller: Controller,
    route: Route = NO_ROUTE,
    exchange: Exchange = Exchange.of(transport.owner),
  ) {
    this.transport = transport;
    this.exchange = exchange;
    this.controller = controller;
    this.setup = setupOf(controller);
    this.options = this.setup.options;
    this.route = route;
    this.returns = route.returns;
  }

  get req(): Req {
    return this.transport.req;
  }

  get method(): string {
    return this.transport.method;
  }

  get path(): string {
    return this.transport.url.split('?', 1)[0] as string;
  }

  get search(): string {
    const query = this.transport.url.slice(this.path.length);
    return query === '?' ? '' : query;
  }

  get signal(): AbortSignal {
    return this.exchange.signal(this.transport);
  }

  get state(): State {
    this.exchange.state ??= {};
    return this.exchange.state;
  }

  /** Until they are bound, `query` and `params` then hold their text as these targets will read it. */
  async readUrlAs({ query, params }: UrlShapes): Promise<void> {
    this.#paramShapes = params;
    if (query.length > 0 && this.search !== '') this.#queryText = await queryText(this, query);
  }

  get query(): unknown {
    this.#query ??= this.#queryText ? this.#queryText() : bindQuery(this, undefined);
    return this.#query;
  }

  set query(bound: unknown) {
    this.#query = bound;
  }

  get params(): unknown {
    this.#params ??= this.#paramShapes ? paramsText(this, this.#paramShapes) : { ...this.transport.params };
    return this.#params;
  }

  set params(bound: unknown) {
    this.#params = bound;
  }

  // The functions are getters so that they survive destructuring, and cost nothing where they are not used.

  get header(): Context['header'] {
    return (name) => this.transport.header(name.toLowerCase());
  }

  get table(): RenderContext['table'] {
    return (records, shape = this.shape) => tableFor({ shape, titles: this.options.csv.titles }, records);
  }

  get setHeader(): Context['setHeader'] {
    return (name, value) => setResponseHeader(this.transport, name, value);
  }

  get setCookie(): Context['setCookie'] {
    return (name, value, options) => setCookie(this.transport, name, value, options);
  }

  get clearCookie(): Context['clearCookie'] {
    return (name, options) => clearCookie(this.transport, name, options);
  }

  get status(): Context['status'] {
    return (code) => this.exchange.setStatus(code);
  }

  get checkVersion(): Context['checkVersion'] {
    return (version) => checkVersion(this, version);
  }

  get setVersion(): Context['setVersion'] {
    return (version) => setVersion(this, version);
  }

  get bind(): Context['bind'] {
    // Not an async function, which would put two more promises around the one that binding gives.
    return (target) => {
      try {
        const plan = target === undefined ? undefined : planFor(target);
        return Promise.resolve(traceBind(this, () => bindBody(this, plan)) as never);
      } catch (error) {
        return Promise.reject(error);
      }
    };
  }

  get rawBody(): Context['rawBody'] {
    return async () => bodyOf(this).raw(this.options.limits);
  }

  get decode(): Context['decode'] {
    return async (file, target) =>
      (await bindFile(this, file, target === undefined ? target : planFor(target))) as never;
  }

  onEnd(listener: () => void): void {
    this.exchange.onEnd(this.transport, listener);
  }
}
