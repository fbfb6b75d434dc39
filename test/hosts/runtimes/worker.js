import { Channel } from 'renderbind';
import { handler } from 'renderbind/fetch';
import { answer } from './app.js';

/** A Durable Object: the one place that all requests for a channel reach. */
export class Room {
  #news = new Channel();
  #subscribe = handler((ctx) => this.#news.subscribe(ctx));
  #publish = handler(async ({ bind }) => ({ id: await this.#news.publish(await bind()) }));

  fetch(request) {
    return request.method === 'POST' ? this.#publish(request) : this.#subscribe(request);
  }
}

export default {
  fetch: (request, env) =>
    new URL(request.url).pathname === '/room' ? env.ROOMS.getByName('news').fetch(request) : answer(request),
};
