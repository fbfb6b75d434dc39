import { answer } from './app.js';

const { url } = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch(request, server) {
    if (request.url.endsWith('?patient')) server.timeout(request, 0);
    return answer(request);
  },
});
console.log(url.href);
