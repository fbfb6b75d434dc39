// Preloaded into a host with --require. It refuses every connection to another machine, and says so in the output.
const { Socket } = require('node:net');

const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const host = typeof first === 'object' ? first.host : typeof second === 'string' ? second : undefined;
  if (host === undefined || host === '127.0.0.1') return connect.apply(this, args);
  const error = new Error(`Refused a connection to ${host}.`);
  console.error(error.message);
  throw error;
};
