export interface OpenStream {
  stillAllowed(): Promise<boolean>;
  terminate(): void;
}

interface OpenStreams {
  /** Returns a function that ends the watch, and that is safe to call more than once. */
  watch(stream: OpenStream): () => void;
  close(): void;
}

const checkTimeoutMilliseconds = 10_000;

/** Rechecks all open streams on one timer, so that revocation also ends downloads and WebSockets. */
export function watchOpenStreams(intervalSeconds: number, onError: (error: unknown) => void): OpenStreams {
  // Not a Set: its discarded tables keep finished requests in memory until a full garbage collection.
  const slots: (OpenStream | undefined)[] = [];
  const freeSlots: number[] = [];
  const checkStartedAt = new WeakMap<OpenStream, number>();

  async function recheck(stream: OpenStream, slot: number): Promise<void> {
    checkStartedAt.set(stream, performance.now());
    let allowed = false;
    try {
      allowed = await stream.stillAllowed();
    } catch (error) {
      onError(error);
    }
    checkStartedAt.delete(stream);
    if (!allowed && slots[slot] === stream) stream.terminate();
  }

  const timer = setInterval(() => {
    for (const [slot, stream] of slots.entries()) {
      if (!stream) continue;
      const since = checkStartedAt.get(stream);
      if (since === undefined) void recheck(stream, slot);
      // A check that hangs must not keep a stream open.
      else if (performance.now() - since > checkTimeoutMilliseconds) stream.terminate();
    }
  }, intervalSeconds * 1000).unref();

  return {
    watch(stream) {
      const slot = freeSlots.pop() ?? slots.length;
      slots[slot] = stream;
      return () => {
        if (slots[slot] !== stream) return;
        slots[slot] = undefined;
        freeSlots.push(slot);
      };
    },
    close(): void {
      clearInterval(timer);
      for (const stream of slots) stream?.terminate();
    },
  };
}
