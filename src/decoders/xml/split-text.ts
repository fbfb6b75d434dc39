/** The elements whose `#text` was joined from pieces that stood on both sides of a child element. */
export const withSplitText: WeakSet<object> = new WeakSet();
