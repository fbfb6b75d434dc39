import { buffer } from 'node:stream/consumers';
import { cached, compose, disk, filter, memory, overlay, readOnly, subdir, tar, zip } from 'renderbind/files';
import { pack } from 'tar-stream';
import { describe } from 'vitest';
import { ZipFile } from 'yazl';
import { embedded } from '../../src/files/embedded.js';
import { contentTag } from '../../src/files/system/content-tag.js';
import {
  agreesWithDisk,
  filled,
  readContract,
  readOnlyContract,
  tempFolder,
  writeContract,
} from '../support/file-system-contract.js';

const bytesOf = (files) => Object.entries(files).map(([path, data]) => [path, Buffer.from(data)]);

describe.each(
  Object.entries({
    disk: () => disk(tempFolder()),
    memory: () => memory(),
    overlay: () => overlay(memory(), memory()),
    cached: () => cached(memory()),
    'subdir of memory': () => subdir(memory({ beside: '' }), 'in/side'),
    'subdir of a disk': () => subdir(disk(tempFolder()), 'in/side'),
    filter: () => filter(memory({ 'hidden.map': '' }), { exclude: '*.map' }),
    compose: () => compose(memory(), {}),
  }),
)('%s', (name, empty) => {
  readContract((files) => filled(empty(), files));
  writeContract(empty);
  if (name !== 'disk') agreesWithDisk(empty, { runs: 15 });
});

describe('an overlay with files in every layer', () => {
  const third = (files, which) => Object.fromEntries(bytesOf(files).filter((_, index) => index % 3 === which));
  readContract((files) => overlay(...[0, 1, 2].map((which) => memory(third(files, which)))));
});

describe('virtual files', () => {
  readContract((files) => {
    const parts = memory(Object.fromEntries(bytesOf(files).map(([path, bytes]) => [`parts/${path}`, bytes])));
    const recipes = Object.fromEntries(Object.keys(files).map((path) => [`made/${path}`, [`parts/${path}`]]));
    return subdir(compose(parts, recipes), 'made');
  });
});

describe.each(
  Object.entries({
    readOnly: (files) => readOnly(memory(files)),
    async zip(files) {
      const archive = new ZipFile();
      for (const [path, bytes] of bytesOf(files)) archive.addBuffer(bytes, path);
      archive.end();
      return zip(await buffer(archive.outputStream));
    },
    async tar(files) {
      const archive = pack();
      for (const [name, bytes] of bytesOf(files)) archive.entry({ name }, bytes);
      archive.finalize();
      return tar(await buffer(archive));
    },
    embedded: (files) =>
      embedded({
        version: 1,
        folders: [],
        files: bytesOf(files).map(([path, bytes]) => [
          path,
          bytes.length,
          0o644,
          contentTag(bytes),
          'raw',
          bytes.toString('base64'),
        ]),
      }),
  }),
)('%s', (_, holding) => {
  readContract(holding);
  readOnlyContract(holding);
});
