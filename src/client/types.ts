// The types of a call, read from the table's type. Each is worked out only for the keys that a program calls.
import type { Arriving, Sent } from './wire-types.js';

/** What a handler's type tells of its route. */
interface Declaration {
  params: unknown;
  query: unknown;
  headers: unknown;
  body: unknown;
  returns: unknown;
  status: number;
  throws: unknown;
  key: unknown;
}

/** Middleware gives `never`, so a list gives what its handler declares. */
type DeclaredBy<Route> = Route extends (this: infer This, ...args: never) => unknown
  ? This extends { readonly '~declares': infer Declares extends Declaration }
    ? Declares
    : never
  : Route extends readonly (infer Member)[]
    ? DeclaredBy<Member>
    : never;

/** A handler that was given its framework's plain type takes any body, and gives `unknown`. */
interface Undeclared extends Declaration {
  params: undefined;
  query: undefined;
  headers: undefined;
  body: { '~standard': { types: { input: unknown } } };
  returns: undefined;
}

type RouteOf<Route> = [DeclaredBy<Route>] extends [never] ? Undeclared : DeclaredBy<Route>;

type Scalar = string | number | bigint | boolean;
type NoFields = Record<never, never>;

type PathNames<Key> = Key extends `${string}{${infer Name}}${infer Rest}` ? Name | PathNames<Rest> : never;

/** The key says which values a path needs, and `params` says their types. */
type PathValues<Names extends string, Fields> = {
  [Name in Names]: Name extends keyof Fields
    ? unknown extends Fields[Name]
      ? Scalar
      : NonNullable<Fields[Name]>
    : Scalar;
} & {};

type ParamsPart<Names extends string, Target> = [Names] extends [never]
  ? { params?: undefined }
  : { params: PathValues<Names, Target extends undefined ? NoFields : Sent<Target>> };

type QueryPart<Fields> = NoFields extends Fields ? { query?: Fields | undefined } : { query: Fields };

type AnyHeaders = Record<string, Scalar | undefined>;
type HeadersPart<Fields> = NoFields extends Fields
  ? { headers?: (Fields & Record<string, unknown>) | undefined }
  : { headers: Fields & Record<string, unknown> };

type BodyPart<Body> = undefined extends Body ? { body?: Body } : { body: Body };

type KeyPart<Need> = Need extends 'none'
  ? unknown
  : Need extends 'required'
    ? { idempotencyKey: string }
    : { idempotencyKey?: string | undefined };

type Parts<Key, Route> = Route extends Declaration
  ? ParamsPart<PathNames<Key>, Route['params']> &
      (Route['query'] extends undefined
        ? { query?: Record<string, unknown> | undefined }
        : QueryPart<Sent<Route['query']>>) &
      (Route['headers'] extends undefined
        ? { headers?: AnyHeaders | undefined }
        : HeadersPart<Sent<Route['headers']>>) &
      (Route['body'] extends undefined ? { body?: undefined } : BodyPart<Sent<Route['body']>>) &
      KeyPart<Route['key']>
  : never;

/** The parts as one object, which the compiler shows by its fields, and not by the schemas that they came from. */
type Flat<T> = T extends unknown ? { [Name in keyof T]: T[Name] } : never;
type InputOf<Routes, Key extends keyof Routes> = Key extends unknown ? Flat<Parts<Key, RouteOf<Routes[Key]>>> : never;

interface CallOptions<Accept> {
  signal?: AbortSignal | undefined;
  /** A media type to ask for, such as `text/csv`. `data` is then a Blob. */
  accept?: Accept;
}

interface ItemsOptions {
  signal?: AbortSignal | undefined;
  /** Called where a channel was resumed, and events were missed. */
  onReset?: (() => unknown) | undefined;
}

type RequiredIn<Input> = { [Part in keyof Input]-?: NoFields extends Pick<Input, Part> ? never : Part }[keyof Input];

/** A key that may be called without input, or else the reason why not, for the compiler to show. */
type Alone<Routes, Key extends keyof Routes> = Key extends string
  ? NoFields extends InputOf<Routes, Key>
    ? Key
    : `${Key} needs ${RequiredIn<InputOf<Routes, Key>> & string}`
  : never;

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type AsNumber<Text> = Text extends `${infer Status extends number}` ? Status : never;
/** The statuses are spelled out, since a plain `number` on one side would keep `status` from narrowing the other. */
type OkStatus = AsNumber<`20${Digit}`> | 226;
type FailedStatus = AsNumber<`${30 | 40 | 41 | 42 | 43 | 44 | 45 | 46 | 49 | 50 | 51 | 52 | 53 | 59}${Digit}`>;

interface Success<Status, Data> {
  ok: true;
  status: Status;
  data: Data;
  headers: Headers;
}

interface Failure<Problem> {
  ok: false;
  status: FailedStatus;
  error: Problem;
  headers: Headers;
}

/** The body of an error. An error that the route does not list has no `kind` in the types. */
export interface ErrorBody<Kind = undefined, Data = undefined> {
  /** The status in words, such as "Not Found". */
  status: string;
  /** The pin, by which the server's log has it. */
  code?: string;
  /** The message. */
  error?: string;
  issues?: { path: string; message: string }[];
  kind: Kind;
  data: Data;
}

type Listed<Thrown> = Thrown extends { kind: infer Kind; data: infer Data }
  ? string extends Kind
    ? never
    : ErrorBody<Kind, Data extends undefined ? undefined : Arriving<Data>>
  : never;

interface ReceivedPage<Item> {
  items: Item[];
  next: string | number | null;
  total?: number;
}

type PageOf<Item> = { readonly item: Item; readonly param: string };
type OneAnswer = { '~standard': unknown } | PageOf<unknown> | readonly unknown[] | NewableFunction | undefined;

type DataOf<Answer> = Answer extends null
  ? undefined
  : Answer extends PageOf<infer Item>
    ? ReceivedPage<Arriving<Item>>
    : Arriving<Answer>;

type ByStatus<Returns, Key = keyof Returns> = Key extends keyof Returns & (string | number)
  ? `${Key}` extends `2${string}`
    ? Success<AsNumber<`${Key}`>, DataOf<Returns[Key]>>
    : never
  : never;

type Successes<Returns, Status> = Returns extends OneAnswer
  ? Success<number extends Status ? OkStatus : Status, DataOf<Returns>>
  : ByStatus<Returns>;

type Answer<Route, Accept = undefined> = Route extends Declaration
  ?
      | (Accept extends string
          ? Success<Successes<Route['returns'], Route['status']>['status'], Blob>
          : Successes<Route['returns'], Route['status']>)
      | Failure<Listed<Route['throws']> | ErrorBody>
  : never;

type ItemIn<Data> = unknown extends Data
  ? unknown
  : Data extends readonly (infer Item)[]
    ? Item
    : Data extends ReceivedPage<infer Item>
      ? Item
      : never;

type ItemOf<Route extends Declaration> = ItemIn<Successes<Route['returns'], number>['data']>;

/** What is `Allowed` for a key whose route has items, or else the reason why not. */
type Listing<Routes, Key extends keyof Routes, Allowed> = [ItemOf<RouteOf<Routes[Key]>>] extends [never]
  ? 'This route returns no list or page'
  : Allowed;

/** What `createClient` gives. Each pair of signatures differs in length, so the compiler reports on only one of them. */
export interface Client<Routes> {
  <Key extends keyof Routes>(key: Alone<Routes, Key>): Promise<Answer<RouteOf<Routes[Key]>>>;
  <Key extends keyof Routes, Accept extends string | undefined = undefined>(
    key: Key,
    input: NoInfer<InputOf<Routes, Key>> & CallOptions<Accept>,
  ): Promise<Answer<RouteOf<Routes[Key]>, Accept>>;

  /** The items of a list, a stream, a channel, or every page. */
  items<Key extends keyof Routes>(
    key: Listing<Routes, Key, Alone<Routes, Key>>,
  ): AsyncIterable<ItemOf<RouteOf<Routes[Key]>>>;
  items<Key extends keyof Routes>(
    key: Listing<Routes, Key, Key>,
    input: NoInfer<InputOf<Routes, Key>> & ItemsOptions,
  ): AsyncIterable<ItemOf<RouteOf<Routes[Key]>>>;
}
