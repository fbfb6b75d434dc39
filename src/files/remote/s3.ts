import type { S3Client } from '@aws-sdk/client-s3';
import { checkOptions, text } from '../../mistakes/option-rules.js';
import type { FileSystem } from '../system/file-system.js';
import { storeOpeners } from '../system/store-openers.js';
import { objectStore } from './object-store.js';
import { S3Bucket } from './s3-bucket.js';
import { DEFAULT_TIMEOUT, discreet, type RemoteOptions, required, timeoutRule } from './settings.js';
import { partsOf } from './uris.js';

interface S3Options extends RemoteOptions {
  bucket: string;
  /** The folder in the bucket that is the root. Default: none. */
  prefix?: string;
  /** It stays yours to destroy. Default: one with the SDK's own settings. */
  client?: S3Client;
}

const clientRule = discreet('an S3Client', (value) => typeof Object(value).send === 'function');

/**
 * The objects in an S3 bucket, as files.
 *
 * @example
 * const uploads = s3({ bucket: 'my-app', prefix: 'uploads' });
 */
export function s3(options: S3Options): FileSystem {
  const rules = { bucket: text, prefix: text, client: clientRule, timeout: timeoutRule };
  const { bucket, prefix = '', client, timeout = DEFAULT_TIMEOUT } = checkOptions<S3Options>(options, rules);
  return objectStore(new S3Bucket(required(bucket, 'bucket'), client, {}, timeout), prefix);
}

function openS3(url: URL): FileSystem {
  const { host, user, password = '', path, timeout, settings } = partsOf(url, 'region', 'endpoint');
  const { region, endpoint } = settings;
  const credentials = user && { credentials: { accessKeyId: user, secretAccessKey: password } };
  const config = { ...(region && { region }), ...(endpoint && { endpoint }), ...credentials };
  return objectStore(new S3Bucket(host, undefined, config, timeout), path);
}

storeOpeners.set('s3', openS3);
