import http from 'node:http';
import { decode, encode } from 'cbor-x';
import { setDecoder, setResponder } from 'renderbind';
import { handler } from 'renderbind/node';
import { address, announce, Note } from './note.js';

// Every route now takes and gives CBOR too, errors included, with the same targets, hooks and limits.
setDecoder('application/cbor', async (body) => decode(await body.bytes()));
setResponder('application/cbor', (value) => encode(value));

const server = http.createServer(handler({ body: Note, status: 201 }, ({ body }) => body));
server.listen(address, () => announce(server.address()));
