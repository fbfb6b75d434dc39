// The framework's own command listens on every interface. This serves the same application on loopback.
import { getTestServer } from '@google-cloud/functions-framework/testing';
import './index.js';

const server = getTestServer(process.argv[2]).listen(0, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
