import type { Context, Controller, State } from '../contract/context.js';
import type { ControllerOptions } from '../contract/options.js';
import type { Bound, FreshTarget, Target } from '../contract/target.js';
import type { IdempotencyOptions } from '../idempotency/options.js';
import type { pass, Redirect } from '../results/results.js';
import type { ErrorType } from './error-type.js';
import type { OperationFields } from './operation-fields.js';
import type { AnyResult, Fitting, ReturnsOption, StatusOf } from './returned.js';

/** A query without a target: text, nested by brackets. */
export interface TextFields {
  [name: string]: string | TextFields | (string | TextFields)[] | undefined;
}

type Maybe = Target | undefined;
type Fresh = FreshTarget | undefined;

/** The context of a handler's function, with the values of its targets and what its guards found. */
export interface HandlerContext<
  Req = unknown,
  B extends Maybe = undefined,
  Q extends Maybe = undefined,
  P extends Maybe = undefined,
  Found = unknown,
  H extends Maybe = undefined,
  C extends Maybe = undefined,
> extends Context<Req> {
  readonly body: B extends Target ? Bound<B> : undefined;
  readonly query: Q extends Target ? Bound<Q> : TextFields;
  readonly params: P extends Target ? Bound<P> : Record<string, string | undefined>;
  readonly headers: H extends Target ? Bound<H> : undefined;
  readonly cookies: C extends Target ? Bound<C> : undefined;
  readonly state: State & Found;
}

declare const FINDS: unique symbol;

/** A `before` that refuses unless it is told otherwise. `Found` is what it adds to `ctx.state`. */
export interface Guard<Found = unknown, Req = unknown> {
  (ctx: Context<Req>): unknown;
  /** Exists in the types alone. */
  readonly [FINDS]: Found;
}

type RouteBefore<Req> = (ctx: HandlerContext<Req>) => unknown;
type Steps<Req> = RouteBefore<Req> | readonly RouteBefore<Req>[];

type FoundByOne<Step> = Step extends Guard<infer Found, never> ? Found : unknown;
/** What all guards of a `before` add to the state. A member that may be one guard or another promises only either. */
type FoundBy<Before> = Before extends readonly [infer First, ...infer Rest]
  ? FoundByOne<First> & FoundBy<Rest>
  : Before extends readonly []
    ? unknown
    : Before extends readonly (infer Step)[]
      ? (Step extends unknown ? (found: FoundByOne<Step>) => void : never) extends (found: infer All) => void
        ? All
        : unknown
      : FoundByOne<Before>;

type Permission = boolean | Redirect | Response | typeof pass | Error;
/** It is typed as a method, so that options which name their targets still fit the plain `HandlerOptions`. */
type Authorize<Ctx> = { check(ctx: Ctx): Permission | PromiseLike<Permission> }['check'];

/** What a route declares. */
export interface HandlerOptions<
  B extends Maybe = Maybe,
  Q extends Maybe = Maybe,
  P extends Maybe = Maybe,
  Req = unknown,
  Before = Steps<Req>,
  H extends Fresh = Fresh,
  C extends Fresh = Fresh,
  R extends ReturnsOption = ReturnsOption,
  Status extends number = number,
  Thrown extends ErrorType = ErrorType,
  Keys = unknown,
> {
  body?: B;
  query?: Q;
  params?: P;
  /** The request's headers. Names match in any case. */
  headers?: H;
  cookies?: C;
  /** A schema, a class or a `page` for the success body, or one for each status. Only what it declares is sent. */
  returns?: R;
  /** More for the OpenAPI document, or `false` to leave the route out of it. */
  openapi?: OperationFields | false;
  /** The status on success. */
  status?: Status & NoInfer<StatusOf<R>>;
  /** A controller for this route. It replaces the one in force, with its `before`. */
  controller?: Controller;
  /** Controller options for this route, laid over the controller in force, whose `before` still runs. */
  options?: Omit<ControllerOptions, 'before'>;
  /** The request types allowed. */
  accepts?: Iterable<string> & object;
  /** The response types allowed. The first is the default. */
  produces?: Iterable<string> & object;
  /** Runs before anything is bound, after the controller's `before`. Make one that refuses with `guard`. */
  before?: Before | NoInfer<Steps<Req>>;
  /** Runs once the path, query, headers and cookies are bound, and before the body is read. Only `true` lets in. */
  authorize?: NoInfer<Authorize<HandlerContext<Req, undefined, Q, P, FoundBy<Before>, H, C>>>;
  /** The error types that the route may throw, for OpenAPI and the client's types. */
  throws?: readonly Thrown[];
  /** Makes a retry with the same `Idempotency-Key` safe: the function runs once, and its answer is sent again. */
  idempotency?: Keys & NoInfer<IdempotencyOptions<HandlerContext<Req, B, Q, P, FoundBy<Before>, H, C>>>;
}

type ThrownBy<Before> = Before extends readonly (infer Step)[]
  ? ThrownBy<Step>
  : Before extends { readonly '~throws'?: infer Thrown extends ErrorType }
    ? Thrown
    : never;

/** Whether a call has to, may or cannot give an Idempotency-Key. */
type KeyOf<Keys> = unknown extends Keys ? 'none' : Keys extends { required: true } ? 'required' : 'optional';

type NothingDeclared = {
  params: undefined;
  query: undefined;
  headers: undefined;
  body: undefined;
  returns: undefined;
  status: number;
  throws: never;
  key: 'none';
};

/**
 * In a list beside middleware, the compiler would merge a handler's type into the middleware's. One more optional
 * parameter keeps the two apart. A function of a `Request` alone has no middleware, and needs none.
 */
type ArgumentsOf<Handler> = Handler extends (...args: infer Given) => unknown
  ? Given extends [unknown]
    ? Given
    : [...Given, unused?: never]
  : never;

/**
 * A framework's handler, whose type tells a client what the route declares. That rides on a `this` which every value
 * fits, so that the handlers of different routes can still stand for each other.
 */
export interface RouteHandler<Handler, Declares> {
  // biome-ignore lint/style/useShorthandFunctionType: a declaration file keeps the name of an interface
  (
    // biome-ignore lint/suspicious/noConfusingVoidType: it is the `this` of a plain call
    this: { readonly '~declares': Declares } | NonNullable<unknown> | null | void,
    ...args: ArgumentsOf<Handler>
  ): Handler extends (...args: never) => infer Result ? Result : never;
}

/** The type of each framework's `handler`. */
export interface HandlerFactory<Req, Handler> {
  (fn: (ctx: HandlerContext<Req>) => unknown): RouteHandler<Handler, NothingDeclared>;
  <
    B extends Fresh = undefined,
    Q extends Fresh = undefined,
    P extends Fresh = undefined,
    const Before extends Steps<Req> = Steps<Req>,
    H extends Fresh = undefined,
    C extends Fresh = undefined,
    R extends ReturnsOption = undefined,
    Result extends AnyResult = never,
    Status extends number = number,
    Thrown extends ErrorType = never,
    Keys = unknown,
  >(
    options: HandlerOptions<B, Q, P, Req, Before, H, C, R, Status, Thrown, Keys>,
    fn: ((ctx: HandlerContext<Req, B, Q, P, FoundBy<Before>, H, C>) => Result) & NoInfer<Fitting<Result, R>>,
  ): RouteHandler<
    Handler,
    {
      params: P;
      query: Q;
      headers: H;
      body: B;
      returns: R;
      status: Status;
      throws: Thrown | ThrownBy<Before>;
      key: KeyOf<Keys>;
    }
  >;
  /** @deprecated An object as a target is filled in place, so all clients share it. Write a schema or a class. */
  <
    B extends Maybe = undefined,
    Q extends Maybe = undefined,
    P extends Maybe = undefined,
    const Before extends Steps<Req> = Steps<Req>,
    H extends Fresh = undefined,
    C extends Fresh = undefined,
    R extends ReturnsOption = undefined,
    Result extends AnyResult = never,
    Status extends number = number,
    Thrown extends ErrorType = never,
    Keys = unknown,
  >(
    options: HandlerOptions<B, Q, P, Req, Before, H, C, R, Status, Thrown, Keys>,
    fn: ((ctx: HandlerContext<Req, B, Q, P, FoundBy<Before>, H, C>) => Result) & NoInfer<Fitting<Result, R>>,
  ): RouteHandler<
    Handler,
    {
      params: P;
      query: Q;
      headers: H;
      body: B;
      returns: R;
      status: Status;
      throws: Thrown | ThrownBy<Before>;
      key: KeyOf<Keys>;
    }
  >;
}
