import type { ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import type { Transport } from './transport.js';

/** Calls the listener when a response is over, with true where the client left before its end. */
export function watchResponse(
  res: ServerResponse,
  socket: ServerResponse['req']['socket'],
  listener: (aborted: boolean) => void,
): void {
  if (res.closed || socket.destroyed) {
    listener(!res.writableEnded);
    return;
  }
  const over = (): void => {
    res.off('close', over);
    if (isQueued) socket.off('close', over);
    listener(!res.writableEnded);
  };
  // A pipelined response that still waits for its turn hears nothing of the socket's end.
  const isQueued = res.socket === null;
  if (isQueued) socket.setMaxListeners(0).on('close', over);
  res.on('close', over);
}

/** Has a connection take no further request, and close once its response is over. */
export function retireConnection(transport: Transport): void {
  const res = transport.nodeResponse;
  if (!res) {
    // Only the head can ask this of a Fetch host. HTTP/2 forbids the header, and its requests have no Host.
    if (transport.hasHostHeader) transport.setHeader('connection', 'close');
  } else if (res.req.httpVersionMajor > 1) {
    // The other requests of the session run to their end.
    (res as unknown as Http2ServerResponse).stream.session?.close();
  } else {
    // The header only spares the client a surprise, since the application may set its own.
    if (!res.headersSent) res.setHeader('connection', 'close');
    const { socket } = res.req;
    // The stand-in socket of Fastify's `inject` has no such method.
    res.once('finish', () => socket.destroySoon?.());
  }
}
