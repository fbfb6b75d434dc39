// The S3 and GCS servers, each in a process of its own on a free loopback port. The benchmarks use them too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { NO_CLOUD } from './no-cloud.js';

/** `command` gives the program and its arguments for a folder of its own. It listens once it has printed its address. */
async function start(name, command, settings) {
  const folder = await mkdtemp(join(tmpdir(), `renderbind-${name}-`));
  const env = { ...process.env, ...NO_CLOUD, HOME: folder, TMPDIR: folder, XDG_CONFIG_HOME: folder, ...settings };
  const [program, ...args] = command(folder);
  const child = spawn(program, args, { cwd: folder, env });
  await once(child, 'spawn').catch(async (cause) => {
    await rm(folder, { recursive: true });
    throw new Error(`${program} is not on PATH. See docs/storage.md.`, { cause });
  });
  const closed = once(child, 'close');
  const stop = async () => {
    child.kill('SIGKILL');
    await closed;
    await rm(folder, { recursive: true, force: true });
  };
  let output = '';
  const port = await new Promise((resolve) => {
    closed.then(() => resolve(undefined));
    const hear = (chunk) => {
      output = (output + chunk).slice(-4000);
      const found = /^(?:API: )?http:\/\/127\.0\.0\.1:(\d+)[/\s]/m.exec(output);
      if (found) resolve(Number(found[1]));
    };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', hear);
  });
  if (port) return { port, origin: `http://127.0.0.1:${port}`, stop };
  await stop();
  throw new Error(`The ${name} server ended before it listened.\n${output}`);
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** MinIO. `env` is what a client's process needs, and `emptyUri()` gives a prefix in a new bucket. */
export async function startS3() {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_REGION: region } = NO_CLOUD;
  const address = `127.0.0.1:${await freePort()}`;
  const { port, origin, stop } = await start(
    's3',
    (folder) => ['minio', 'server', '--address', address, `${folder}/data`],
    {
      MINIO_ROOT_USER: accessKeyId,
      MINIO_ROOT_PASSWORD: secretAccessKey,
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
      // Without this it reserves memory by the machine's size, and refuses a folder on the system's own disk.
      MINIO_CI_CD: 'on',
    },
  );
  const credentials = { accessKeyId, secretAccessKey };
  const client = new S3Client({ endpoint: origin, region, credentials, forcePathStyle: true });
  let count = 0;
  async function emptyUri() {
    const Bucket = `bucket-${++count}`;
    await client.send(new CreateBucketCommand({ Bucket }));
    return `s3://${Bucket}/root`;
  }
  /** The settings of a client that may do only what these statements of a policy allow. */
  async function envLimitedTo(Statement) {
    const Policy = JSON.stringify({ Version: '2012-10-17', Statement });
    const body = String(new URLSearchParams({ Action: 'AssumeRole', Version: '2011-06-15', Policy }));
    const headers = { host: address, 'content-type': 'application/x-www-form-urlencoded' };
    const signer = await client.config.signer();
    const signed = await signer.sign({ method: 'POST', path: '/', headers, body }, { signingService: 'sts' });
    const answer = await (await fetch(origin, signed)).text();
    if (!answer.includes('<SessionToken>')) throw new Error(`No credentials were given: ${answer}`);
    const field = (name) => new RegExp(`<${name}>([^<]*)`).exec(answer)[1];
    return {
      ...env,
      AWS_ACCESS_KEY_ID: field('AccessKeyId'),
      AWS_SECRET_ACCESS_KEY: field('SecretAccessKey'),
      AWS_SESSION_TOKEN: field('SessionToken'),
    };
  }
  const env = {
    ...NO_CLOUD,
    AWS_ENDPOINT_URL: origin,
    AWS_ENDPOINT_URL_S3: origin,
    // On Node 20 the SDK would write a warning to stderr.
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
  return { port, env, emptyUri, envLimitedTo, stop };
}

/** The same for GCS, whose emulator has a bucket of every name. */
export async function startGcs() {
  const script = fileURLToPath(new URL('../servers/gcs.js', import.meta.url));
  const { port, origin, stop } = await start('gcs', () => [process.execPath, script]);
  let count = 0;
  const emptyUri = async () => `gs://bucket-${++count}/root`;
  return { port, env: { ...NO_CLOUD, STORAGE_EMULATOR_HOST: origin }, emptyUri, stop };
}
