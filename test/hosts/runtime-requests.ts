// What each runtime has to answer: a name, a request, and what the reply holds. Its status is 200 unless one is given.
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { NDJSON, SSE } from '../support/events.js';
import { field, file, MiB, MULTIPART, multipart } from '../support/multipart.js';

const JSON_TYPE = 'application/json';
const XML = 'application/xml';
const CSV = 'text/csv';
const FORM = 'application/x-www-form-urlencoded';
const BYTES = 'application/octet-stream';
const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

const town = { name: 'Århus', zip: '08000', people: 3 };
const json = JSON.stringify(town);
const fields = '<name>Århus</name><zip>08000</zip><people>3</people>';
const csv = (count) => `name,zip,people\r\n${'Århus,08000,3\r\n'.repeat(count)}`;
const jsonList = (count) => JSON.stringify(Array(count).fill(town));
const parts = multipart(...Object.entries(town).map(([name, value]) => field(name, String(value))));

const get = (path, accept = '*/*', headers = {}) => ['GET', path, { accept, ...headers }];
const post = (path, type, body, headers = {}) => ['POST', path, { 'content-type': type, ...headers }, body];
const packed = (coding, body, path = '/town') => post(path, JSON_TYPE, body, { 'content-encoding': coding });
const chunked = { 'transfer-encoding': 'chunked' };
const text = (charset, bytes) => post('/echo', `text/plain; charset=${charset}`, Buffer.from(bytes));

export const REQUESTS = [
  ['binds JSON', post('/town', JSON_TYPE, json), { json: town }],
  ['binds XML', post('/town', XML, `<town>${fields}</town>`), { json: town }],
  ['binds a form', post('/town', FORM, 'name=%C3%85rhus&zip=08000&people=3'), { json: town }],
  ['binds multipart', post('/town', MULTIPART, parts), { json: town }],
  ['binds CSV', post('/towns', CSV, csv(2)), { json: [town, town] }],
  ['binds NDJSON', post('/towns', NDJSON, `${json}\n${json}\n`), { json: [town, town] }],
  ['binds a chunked body', post('/town', JSON_TYPE, json, chunked), { json: town }],
  ['binds a long JSON list', post('/count', JSON_TYPE, jsonList(30_000)), { json: 30_000 }],
  ['binds a long CSV list', post('/count', CSV, csv(30_000)), { json: 30_000 }],
  ['binds and renders without a handler', post('/plain', JSON_TYPE, json), { status: 201, json: town }],
  ['keeps a large integer', post('/echo', JSON_TYPE, '[12345678901234567890]'), { text: '[12345678901234567890]' }],
  ['echoes bytes', post('/echo', BYTES, Buffer.of(0, 255)), { type: BYTES, bytes: Buffer.of(0, 255) }],
  ['publishes its steps', get('/traced'), { json: { heard: ['bind', 'handler', 'render'], store: 'handler' } }],
  ['gives the raw body', post('/raw', JSON_TYPE, '{ }'), { json: 3 }],
  [
    'binds the query and cookies, and sets two',
    get('/inputs?page=2', '*/*', { cookie: 'id=5' }),
    { json: [2, 5], headers: { 'set-cookie': ['a=1', 'b=2'] } },
  ],

  ['reads Windows-1252', text('windows-1252', [0x80, 0xc5]), { json: '€Å' }],
  ['reads Shift_JIS', text('shift_jis', [0x93, 0xfa, 0x96, 0x7b]), { json: '日本' }],
  ['reads KOI8-R', text('koi8-r', [0xc4, 0xc1]), { json: 'да' }],
  ['reads UTF-16', text('utf-16', [0xfe, 0xff, 0, 0xc5]), { json: 'Å' }],
  ['reads rows in Latin-1', post('/rows', `${CSV}; charset=iso-8859-1`, Buffer.from(csv(2), 'latin1')), { json: 6 }],
  ['refuses bytes that are not UTF-8', text('utf-8', [0xc5, 0x41]), { status: 400 }],
  ['refuses bytes that are not Shift_JIS', text('shift_jis', [0x41, 0x93]), { status: 400 }],
  ['refuses an unknown charset', text('klingon', [0x41]), { status: 415 }],
  ['unpacks gzip', packed('gzip', gzipSync(json)), { json: town }],
  ['unpacks a long body', packed('gzip', gzipSync(jsonList(30_000)), '/count'), { json: 30_000 }],
  ['unpacks deflate', packed('deflate', deflateSync(json)), { json: town }],
  ['unpacks Brotli', packed('br', brotliCompressSync(json)), { json: town }],
  ['refuses gzip that is cut short', packed('gzip', gzipSync(json).subarray(0, -6)), { status: 400 }],
  ['refuses bytes after deflate', packed('deflate', Buffer.concat([deflateSync(json), Buffer.of(1)])), { status: 400 }],

  ['renders XML', get('/list', XML), { type: XML, text: `${DECLARATION}<response><item>${fields}</item></response>` }],
  ['renders CSV', get('/list', CSV), { type: CSV, text: `${csv(1)}` }],
  ['renders NDJSON', get('/list', NDJSON), { type: NDJSON, text: `${json}\n` }],
  ['renders text', post('/echo', 'text/plain', 'Å', { accept: 'text/plain' }), { type: 'text/plain', text: 'Å' }],
  ['renders HTML', get('/page', 'text/html'), { type: 'text/html', text: '<p>&lt;b&gt;</p>' }],
  ['answers HEAD', ['HEAD', '/list'], { text: '', headers: { 'content-length': '44' } }],
  ['answers 204', get('/nothing'), { status: 204 }],
  ['redirects', get('/away'), { status: 307, headers: { location: '/list' } }],

  ['refuses broken JSON', post('/town', JSON_TYPE, '{"a":'), { status: 400 }],
  ['refuses a __proto__ key', post('/echo', JSON_TYPE, '{"__proto__":{}}'), { status: 400 }],
  ['refuses a missing body', post('/town', JSON_TYPE, ''), { status: 400 }],
  ['refuses an unknown type', post('/town', 'application/yaml', 'a: 1'), { status: 415 }],
  ['refuses invalid fields', post('/town', JSON_TYPE, '{"name":1}'), { status: 422 }],
  [
    'refuses a form from another site',
    post('/town', FORM, 'a=1', { cookie: 'a=1', origin: 'https://other.example' }),
    { status: 403 },
  ],
  ['renders an error', get('/missing'), { status: 404, json: { status: 'Not Found', error: 'No such town.' } }],
  ['limits a body by its length', post('/small', JSON_TYPE, jsonList(100)), { status: 413 }],
  ['limits a chunked body', post('/small', JSON_TYPE, jsonList(5000), chunked), { status: 413 }],
  ['limits an unpacked body', packed('gzip', gzipSync(jsonList(1000)), '/small'), { status: 413 }],
  ['limits depth', post('/echo', JSON_TYPE, `${'['.repeat(100)}${']'.repeat(100)}`), { status: 413 }],
  [
    'limits a file',
    post('/small', MULTIPART, multipart(file('a', 'a.png', Buffer.alloc(2 * MiB + 1)))),
    { status: 413 },
  ],

  ['lets a user past a guard', get('/me', '*/*', { authorization: 'Bearer ada' }), { json: { name: 'Ada' } }],
  ['stops a stranger', get('/me'), { status: 401, headers: { 'www-authenticate': 'Bearer' } }],
  ['cuts an answer to returns', get('/public'), { text: '{"name":"Århus"}' }],
  ['applies a patch', post('/patch', FORM, 'people=4'), { json: { ...town, people: 4 } }],
  ['refuses a stale version', ['PUT', '/versioned', { 'if-match': '"6"' }], { status: 412 }],
  ['reads rows of CSV', post('/rows', CSV, csv(30_000)), { json: 90_000 }],
  ['reads rows of JSON', post('/rows', JSON_TYPE, jsonList(30_000)), { json: 90_000 }],
  [
    'reads rows of a large upload',
    post('/upload-rows', MULTIPART, multipart(file('scan', 'a.csv', csv(70_000), CSV))),
    { json: 210_000 },
  ],
  ['refuses a bad row', post('/rows', CSV, `${csv(2)}a,b,many\r\n`), { status: 422 }],
  ['answers with rows as they come', post('/rows-back', CSV, csv(30_000)), { json: Array(30_000).fill(3) }],

  [
    'streams events',
    get('/items', SSE),
    { text: 'event: data\nid: a\ndata: {"n":1}\n\nevent: data\ndata: {"n":2}\n\nevent: EOF\ndata: null\n\n' },
  ],
  ['streams JSON', get('/items'), { text: '[{"n":1},{"n":2}]' }],
  [
    'streams XML',
    get('/items', XML),
    { text: `${DECLARATION}<response><item><n>1</n></item><item><n>2</n></item></response>` },
  ],
  ['streams CSV', get('/items', CSV), { text: 'n\r\n1\r\n2\r\n' }],
  ['streams more than its buffer holds', get('/many', NDJSON), { text: `${json}\n`.repeat(20_000) }],
  ['streams bytes', get('/bytes'), { text: 'onetwo' }],
  ['cuts the connection of a failing stream', get('/fails', NDJSON), { text: '1\n', complete: false }],
];
