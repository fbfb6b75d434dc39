import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import express from 'express';

/** Stands for an application's own code and data. */
globalThis.held = Array.from({ length: Number(process.env.HELD_MB ?? 0) * 25_000 }, (_, id) => ({ id }));

// Each loads only its own library, since memory is compared.

export async function ours() {
  const [{ cloneDefault }, { handler }] = await Promise.all([import('renderbind'), import('renderbind/express')]);
  const controller = cloneDefault({ limits: { file: 2 ** 30 } });
  return express().post(
    '/',
    handler({ controller }, async (ctx) => ({ size: (await ctx.bind()).file.size })),
  );
}

export async function multer() {
  const upload = (await import('multer')).default({ dest: tmpdir() });
  return express().post('/', upload.single('file'), async (req, res) => {
    res.json({ size: req.file.size });
    await rm(req.file.path);
  });
}
