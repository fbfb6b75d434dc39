const told = new WeakMap<object, Set<string>>();

/** Tells of a probable mistake that has to keep working: once for each subject, such as a route or a class, and code. */
export function warnOnce(subject: object, code: `RENDERBIND_${string}`, message: string): void {
  const codes = told.get(subject) ?? new Set();
  if (codes.has(code)) return;
  told.set(subject, codes.add(code));
  process.emitWarning(message, { code });
}
