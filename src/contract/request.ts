import type { IncomingMessage } from 'node:http';

/** Node's request, or a framework's wrapper of it, or a Fetch Request, or Hono's context. */
export type RequestLike =
  IncomingMessage | Request | { raw: IncomingMessage } | { req: IncomingMessage | { raw: Request } };

export type List = Iterable<unknown> | AsyncIterable<unknown>;

export interface RenderOptions {
  status?: number;
  headers?: Record<string, string | string[]>;
}

/** An ordered, immutable set of base content types. */
export interface ContentTypes extends Iterable<string> {
  readonly size: number;
  /** Whether the set holds this type, whatever its case and parameters. */
  has(text: string | null | undefined): boolean;
  types(): string[];
}
