// An application under the tracing recipe, whose file is its argument.
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter } from '@opentelemetry/sdk-trace-node';
import express from 'express';
import { handler, mount } from 'renderbind/express';
import { z } from 'zod';

const exporter = new InMemorySpanExporter();
Object.assign(globalThis, { exporter });
const { provider } = await import(pathToFileURL(process.argv[2]).href);
const tracer = trace.getTracer('app');

const app = express();
app.get('/spans', async (req, res) => {
  await provider.forceFlush();
  const spans = exporter.getFinishedSpans();
  const request = spans.find(({ name }) => name === req.query.of);
  const steps = spans.filter(
    (span) => span !== request && span.spanContext().traceId === request.spanContext().traceId,
  );
  res.json(
    steps.map(({ name, parentSpanContext, status, events }) => ({
      name,
      parent: spans.find((span) => span.spanContext().spanId === parentSpanContext?.spanId)?.name,
      failed: status.code === SpanStatusCode.ERROR,
      errors: events.map(({ attributes }) => attributes['exception.message']),
    })),
  );
});
// It does what the HTTP instrumentation would.
app.use((req, res, next) =>
  tracer.startActiveSpan(req.path, (span) => {
    res.on('close', () => span.end());
    next();
  }),
);
mount(app, {
  'POST /notes/{id}': handler({ body: z.object({ text: z.string() }) }, async ({ body }) => {
    await setImmediate();
    tracer.startSpan('save').end();
    return body;
  }),
  'GET /bug': handler(() => {
    throw new Error('a bug');
  }),
});
const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
