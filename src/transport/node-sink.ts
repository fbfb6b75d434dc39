import type { ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import type { Sink } from '../contract/reply.js';
import { FLUSH_MS } from './transport.js';

/** The code tells a server or a framework that this is no fault for it to log again. */
export function cutOff(): Error {
  return Object.assign(new Error('The response was cut off.'), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
}

/** Breaks a response's connection, after a moment for what was written to leave: an immediate destroy loses it. */
export function cutResponse(res: ServerResponse, flushMs: number = FLUSH_MS): void {
  setImmediate(() => {
    const { socket, req } = res;
    if (!socket || socket.destroyed || req.httpVersionMajor > 1) {
      res.destroy(cutOff());
      return;
    }
    const cut = (): void => {
      clearTimeout(timer);
      // An HTTP/1.0 body ends where the connection does, so only a reset shows that it is incomplete.
      const canReset = !res.chunkedEncoding && !('encrypted' in socket) && socket.remotePort !== undefined;
      if (canReset && !socket.destroyed) socket.resetAndDestroy();
      else socket.destroy();
    };
    const timer = setTimeout(cut, flushMs).unref();
    socket.write('', cut);
  });
}

/** Writes to a response, directly or through a stream that a framework pipes into it. */
export class NodeSink implements Sink {
  readonly #res: ServerResponse;
  readonly #out: Writable & { flush?: () => void };
  onDrain = (): void => {};

  constructor(res: ServerResponse, out: Writable = res) {
    this.#res = res;
    this.#out = out;
    out.on('drain', () => this.onDrain());
  }

  get buffered(): number {
    return this.#out.writableLength;
  }

  write(chunk: string | Uint8Array): boolean {
    const hasRoom = this.#out.write(chunk);
    // Express's compression middleware holds data back until it is told to flush.
    this.#out.flush?.();
    return hasRoom;
  }

  end(): void {
    this.#out.end();
  }

  cut(): void {
    cutResponse(this.#res);
  }
}
