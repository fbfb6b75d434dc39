// The memory of a process that sends a large file to each remote store and reads it back.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { startGcs, startS3 } from '../test/services/support/bucket-servers.js';
import { startSftp } from '../test/services/support/file-servers.js';
import { startFtp } from '../test/services/support/ftp-servers.js';
import { NO_CLOUD } from '../test/services/support/no-cloud.js';
import { start } from './kit/contender.js';
import { table } from './kit/report.js';
import { send } from './kit/request.js';

async function peakFor(store, mb) {
  const server = await start('storing', 'storing', {
    env: { ...NO_CLOUD, ...store.env, STORAGE_URL: await store.emptyUri() },
  });
  try {
    assert.equal((await send(server, `/?mb=${mb}`)).text, 'true');
    return (await server.usage()).peak;
  } finally {
    server.stop();
  }
}

export async function run() {
  execFileSync(process.execPath, ['scripts/ensure-installed.mjs', 'test/services/servers'], { stdio: 'inherit' });
  const row = table('Store', 'Peak MB: 200 MB → 800 MB file', 'Ratio');
  for (const [name, startStore] of Object.entries({ S3: startS3, GCS: startGcs, SFTP: startSftp, FTP: startFtp })) {
    const store = await startStore();
    try {
      const [small, large] = [await peakFor(store, 200), await peakFor(store, 800)];
      row(name, `${small.toFixed(0)} → ${large.toFixed(0)}`, `${(large / small).toFixed(2)}×`);
    } finally {
      await store.stop();
    }
  }
}
