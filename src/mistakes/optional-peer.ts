/**
 * For `import('name').catch(missingPeer('name', …))`. Written that way, a bundler also lets the package be absent.
 */
export function missingPeer(name: string, purpose: string): (cause: unknown) => never {
  return (cause) => {
    if (!/MODULE_NOT_FOUND/.test(Object(cause).code)) throw cause;
    throw new Error(`${purpose} needs the package ${name}. Install it: npm install ${name}`, { cause });
  };
}
