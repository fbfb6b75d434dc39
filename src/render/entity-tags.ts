/** The members of If-Match or If-None-Match. A tag may hold a comma. */
export function tagsIn(header: string): string[] {
  return header.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? [];
}

export function withoutWeakness(tag: string): string {
  return tag.startsWith('W/') ? tag.slice(2) : tag;
}

/** The comparison for If-Match, which no weak tag passes. */
export function listsStrongly(header: string, etag: string): boolean {
  return tagsIn(header).some((each) => each === '*' || (each === etag && !each.startsWith('W/')));
}

/** The comparison for If-None-Match. */
export function listsWeakly(header: string, etag: string): boolean {
  return tagsIn(header).some((each) => each === '*' || withoutWeakness(each) === withoutWeakness(etag));
}
