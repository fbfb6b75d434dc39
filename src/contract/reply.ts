/** Where a streamed response body is written. */
export interface Sink {
  /** False asks the writer to wait for `onDrain`. */
  write(chunk: string | Uint8Array): boolean;
  /** Called each time the client has caught up. */
  onDrain: () => void;
  /** Bytes written that the client has not yet taken. */
  readonly buffered: number;
  end(): void;
  /** Breaks the connection, so that the body cannot pass for complete. */
  cut(): void;
}

export type Producer = (sink: Sink) => void;

/** A finished answer. Its headers go on top of those already set. */
export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | Uint8Array | Producer | undefined;
}
