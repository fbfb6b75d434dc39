import type { Storage } from '@google-cloud/storage';
import { checkOptions, text } from '../../mistakes/option-rules.js';
import type { FileSystem } from '../system/file-system.js';
import { storeOpeners } from '../system/store-openers.js';
import { GcsBucket } from './gcs-bucket.js';
import { objectStore } from './object-store.js';
import { DEFAULT_TIMEOUT, discreet, type RemoteOptions, required, timeoutRule } from './settings.js';
import { partsOf } from './uris.js';

interface GcsOptions extends RemoteOptions {
  bucket: string;
  /** The folder in the bucket that is the root. Default: none. */
  prefix?: string;
  /** Default: one with the library's own settings. */
  client?: Storage;
}

const clientRule = discreet('a Storage client', (value) => typeof Object(value).bucket === 'function');

/**
 * The objects in a Google Cloud Storage bucket, as files.
 *
 * @example
 * const uploads = gcs({ bucket: 'my-app', prefix: 'uploads' });
 */
export function gcs(options: GcsOptions): FileSystem {
  const rules = { bucket: text, prefix: text, client: clientRule, timeout: timeoutRule };
  const { bucket, prefix = '', client, timeout = DEFAULT_TIMEOUT } = checkOptions<GcsOptions>(options, rules);
  return objectStore(new GcsBucket(required(bucket, 'bucket'), client, timeout), prefix);
}

function openGcs(url: URL): FileSystem {
  const { host, path, timeout } = partsOf(url);
  return gcs({ bucket: host, prefix: path, timeout });
}

storeOpeners.set('gcs', openGcs);
