import { onTestFinished, vi } from 'vitest';

/** Collects the warnings of this test, as `{ code, message }`, and keeps them off the console. */
export function collectWarnings() {
  const warnings = [];
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation((message, options) => {
    warnings.push({ code: options?.code, message });
  });
  onTestFinished(() => spy.mockRestore());
  return warnings;
}
