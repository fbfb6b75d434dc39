/** The charset that an uploaded file's part named. A File's own type is the base type. */
export const uploadCharsets: WeakMap<Blob, string> = new WeakMap();
