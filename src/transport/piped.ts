import type { ServerResponse } from 'node:http';
import { PassThrough } from 'node:stream';
import type { Producer } from '../contract/reply.js';
import { NodeSink } from './node-sink.js';

/** A streamed body as the stream that a framework pipes to its response, so that its later hooks still run. */
export function pipedBody(produce: Producer, res: ServerResponse): PassThrough {
  const stream = new PassThrough();
  // By now the framework has set its headers. They must not wait for a body that has nothing to say yet.
  stream.once('resume', () => setImmediate(() => res.headersSent || res.destroyed || res.flushHeaders()));
  produce(new NodeSink(res, stream));
  return stream;
}
