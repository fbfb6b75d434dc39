import { ListObjectsV2Command, PutObjectCommand, S3Client, UploadPartCommand } from '@aws-sdk/client-s3';
import { disk, memory, move, open, readText } from 'renderbind/files';
import { s3 } from 'renderbind/s3';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { contentsOf, namesIn, tempFolder } from '../support/file-system-contract.js';
import { breakingAfter, bucketContract, failureOf, LARGE, relay, SECRET } from './support/bucket-contract.js';
import { startS3 } from './support/bucket-servers.js';
import { findProgram } from './support/programs.js';
import { commandIn, remoteContract } from './support/remote-contract.js';

const server = findProgram('minio') && (await startS3());
Object.assign(process.env, server?.env);
afterAll(() => server?.stop());

const direct = server?.env.AWS_ENDPOINT_URL;
const newBucket = async () => new URL(await server.emptyUri()).host;

function clientAt(endpoint, requestChecksumCalculation = 'WHEN_REQUIRED') {
  const client = new S3Client({ endpoint, forcePathStyle: true, requestChecksumCalculation });
  onTestFinished(() => client.destroy());
  return client;
}

const storeAt = (origin, options) => s3({ ...options, client: clientAt(origin) });

const putRaw = (Bucket, Key, Body, ContentEncoding) =>
  clientAt(direct).send(new PutObjectCommand({ Bucket, Key, Body, ContentEncoding }));

async function keysIn(Bucket) {
  const { Contents = [] } = await clientAt(direct).send(new ListObjectsV2Command({ Bucket }));
  return Contents.map(({ Key }) => Key);
}

describe.skipIf(!server)('S3', () => {
  remoteContract(() => server.emptyUri());
  if (server) bucketContract(server, { storeAt, keysIn, putRaw });

  it.each([
    ['the source fails', () => breakingAfter(LARGE), /^$/],
    ['a part is refused', () => LARGE, /^PUT .*partNumber=2/],
    ['its completion is refused', () => LARGE, /^POST .*uploadId/],
  ])('aborts a multipart upload when %s', async (_, data, refused) => {
    const bucket = await newBucket();
    const aborted = [];
    const origin = await relay(server.port, (req, res) => {
      if (req.method === 'DELETE') aborted.push(new URL(req.url, direct).searchParams.get('uploadId'));
      return refused.test(`${req.method} ${req.url}`) && req.resume().on('end', () => res.writeHead(403).end());
    });
    await failureOf(storeAt(origin, { bucket }).write('a', data()));
    expect([aborted, await keysIn(bucket)]).toEqual([[expect.any(String)], []]);
    const again = new UploadPartCommand({ Bucket: bucket, Key: 'a', PartNumber: 1, UploadId: aborted[0], Body: 'x' });
    await expect(clientAt(direct).send(again)).rejects.toMatchObject({ name: 'NoSuchUpload' });
  });

  it('writes with the checksums that the SDK adds for AWS', async () => {
    const fs = s3({ bucket: await newBucket(), client: clientAt(direct, 'WHEN_SUPPORTED') });
    await fs.write('a', LARGE);
    expect((await fs.stat('a')).size).toBe(LARGE.length);
  });

  it('answers while more readers wait than the SDK has sockets', async () => {
    const fs = s3({ bucket: await newBucket() });
    onTestFinished(() => fs.close());
    await fs.write('a', LARGE.subarray(0, 1_000_000));
    const readers = Array.from({ length: 60 }, () => fs.read('a')[Symbol.asyncIterator]());
    for (const reader of readers) await reader.next();
    expect(await namesIn(fs)).toEqual(['a']);
    for (const reader of readers) await reader.return();
  });

  it('is reached by renderbind copy with credentials for some prefixes only', async () => {
    const [bucket, folder] = [await newBucket(), tempFolder()];
    const [arn, prefixes] = [`arn:aws:s3:::${bucket}`, ['team/up/*', 'other/in/*']];
    const env = await server.envLimitedTo([
      { Effect: 'Allow', Action: ['s3:GetObject', 's3:PutObject'], Resource: prefixes.map((each) => `${arn}/${each}`) },
      {
        Effect: 'Allow',
        Action: ['s3:ListBucket'],
        Resource: [arn],
        Condition: { StringLike: { 's3:prefix': prefixes } },
      },
    ]);
    await disk(folder).write('from/sub/a', 'a');
    const top = `s3://${bucket}`;
    for (const ends of [
      [`${folder}/from`, `${top}/team/up`],
      [`${folder}/from/sub/a`, `${top}/team/up/b`],
      [`${top}/team/up/sub`, `${top}/team/up/twin`],
      [`${top}/team/up/b`, `${top}/other/in/`],
      [`${top}/team/up`, `${folder}/back`],
    ])
      expect(await commandIn(env, 'copy', ...ends), ends.join(' ')).toEqual({ code: 0, stderr: '' });
    expect(await keysIn(bucket)).toContain('other/in/b');
    expect(await contentsOf(disk(`${folder}/back`))).toEqual({
      b: 'a',
      sub: null,
      'sub/a': 'a',
      twin: null,
      'twin/a': 'a',
    });
    expect((await commandIn(env, 'copy', `${top}/team`, `${folder}/no`)).stderr).toContain('EACCES');
    expect((await commandIn(env, 'copy', `${top}/team/up`, `${top}/team/up/sub`)).stderr).toContain('into itself');
  });

  it('neither moves away nor removes as empty a folder whose own object has content', async () => {
    const bucket = await newBucket();
    await putRaw(bucket, 'in/', 'content');
    const fs = storeAt(direct, { bucket });
    expect((await failureOf(move(fs, 'in', memory(), 'in'))).message).toContain('it has content');
    expect((await failureOf(fs.remove('in'))).code).toBe('ENOTEMPTY');
    expect(await keysIn(bucket)).toEqual(['in/']);
  });

  it('says that a bucket is missing', async () => {
    const fs = storeAt(direct, { bucket: 'missing' });
    for (const work of [() => fs.stat('/'), () => readText(fs, 'a'), () => fs.write('a', '')])
      expect((await failureOf(work())).message).toMatch(/^ENOENT: S3 bucket missing: .*bucket does not exist/);
  });

  it('takes an endpoint and keys from a URI, and hides the secret from errors', async () => {
    const origin = await relay(server.port, (req, res) => {
      const message = `${/Credential=(\w+)/.exec(req.headers.authorization)[1]} with ${SECRET}`;
      const body = `<Error><Code>AccessDenied</Code><Message>${message}</Message></Error>`;
      return res.writeHead(403).end(body);
    });
    const fs = await open(`s3://me:${SECRET}@any?endpoint=${origin}`);
    onTestFinished(() => fs.close());
    expect((await failureOf(fs.stat('/'))).message).toBe('EACCES: S3 bucket any: me with ***, at ""');
  });
});
