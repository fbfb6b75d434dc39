import { decodeText } from '../../content-type/charset.js';
import { ContentType } from '../../content-type/content-type.js';
import type { Body, Decoder } from '../../contract/decoder.js';
import { ErrResponse, quote } from '../../errors/err-response.js';
import type { Pair } from '../form/json-fields.js';
import { pairsReading } from '../form/pairs.js';
import { type PartHead, readPartHead } from './part-head.js';
import { splitParts } from './part-splitter.js';
import { PartTally } from './part-tally.js';
import { Upload } from './upload.js';

type Chunks = AsyncIterable<Buffer>;

/** Gives nothing for a file input that was left empty, which sends a part with no file name and no content. */
async function readFile(head: PartHead, content: Chunks, tally: PartTally, body: Body): Promise<File | undefined> {
  const upload = new Upload(body.onEnd);
  if (head.filename) tally.part('files');
  for await (const chunk of content) {
    if (!head.filename && upload.size === 0) tally.part('files');
    tally.content(head, chunk.length, upload.size + chunk.length);
    await upload.write(chunk);
  }
  if (!head.filename && upload.size === 0) return void tally.part('fields');
  return upload.toFile(head.filename ?? '', head.type || ContentType.PlainText, head.charset);
}

async function readField(head: PartHead, content: Chunks, tally: PartTally): Promise<Buffer> {
  tally.part('fields');
  const chunks: Buffer[] = [];
  for await (const chunk of content) {
    tally.content(head, chunk.length, 0);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export const multipartDecoder: Decoder = async (body, { options }) => {
  const { boundary } = body;
  if (!boundary || !/^[ -~]{1,200}$/.test(boundary)) {
    throw new ErrResponse(
      400,
      'The Content-Type of a multipart body needs a boundary. Let the client set that header itself.',
    );
  }
  const { fallbackCharset } = options;
  const tally = new PartTally(body, options.limits);
  const parts: [PartHead, File | Buffer][] = [];
  let { charset } = body;
  await splitParts(body.consume(), boundary, {
    receive: (bytes) => tally.received(bytes),
    async read(headers, content) {
      const head = await readPartHead(headers, charset, fallbackCharset);
      const value = await (head.isFile ? readFile(head, content, tally, body) : readField(head, content, tally));
      if (value) parts.push([head, value]);
      // A browser names the charset of the other fields in this one, which may come after them.
      if (head.name === '_charset_' && value instanceof Buffer) charset = value.toString('latin1', 0, 100) || charset;
    },
  });

  const pairs: Pair[] = [];
  for (const [{ name, type, charset: own }, value] of parts) {
    if (value instanceof File) pairs.push([name, value]);
    else pairs.push([name, await decodeText(value, own ?? charset, fallbackCharset, `The field ${quote(name)}`), type]);
  }
  return pairs;
};
Object.assign(multipartDecoder, pairsReading('The form'));
