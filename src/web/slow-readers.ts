import type { ServerResponse } from 'node:http';

// A response stays in memory until its client has read it, so a client that does not read must lose its connection.

export const responseSeconds = 30;
export const minBytesPerSecond = 64 * 1024;
export const downloadPauseSeconds = 300;

const maxUnreadBytes = 64 * 2 ** 20;
/** This many may wait whatever their size, so that one large export is not ended by the next response. */
const minUnreadResponses = 8;

/** The whole responses that wait for their clients, oldest first. Memory belongs to the process, so this list does too. */
const unread = new Map<ServerResponse, { bytes: number; timer: NodeJS.Timeout }>();
let unreadBytes = 0;

function forget(res: ServerResponse): void {
  const { bytes = 0, timer } = unread.get(res) ?? {};
  clearTimeout(timer);
  unread.delete(res);
  unreadBytes -= bytes;
}

function abandon(res: ServerResponse): void {
  forget(res);
  res.req.socket.destroy();
}

/**
 * For a response that is whole in memory. Most are sent at once, and need no timer. If the others are too large together,
 * the oldest lose their connections early.
 */
export function closeAtDeadline(res: ServerResponse, bytes: number): void {
  if (res.writableFinished || res.req.socket.destroyed) return;
  const timer = setTimeout(() => abandon(res), (responseSeconds + bytes / minBytesPerSecond) * 1000).unref();
  unread.set(res, { bytes, timer });
  unreadBytes += bytes;
  res.once('close', () => forget(res));
  for (const oldest of unread.keys()) {
    if (unreadBytes <= maxUnreadBytes || unread.size <= minUnreadResponses) return;
    abandon(oldest);
  }
}

/** For a streamed response, which holds little memory and may take any time while its client keeps reading. */
export function closeWhenStalled(res: ServerResponse): void {
  const { socket } = res.req;
  let wasWaiting = false;
  const timer = setInterval(() => {
    if (wasWaiting) socket.destroy();
    // A response that is queued behind another on its connection gets no `close` event.
    if (socket.destroyed) clearInterval(timer);
    wasWaiting = res.writableLength > 0 && (res.writableNeedDrain || res.writableEnded);
  }, downloadPauseSeconds * 1000).unref();
  res.on('drain', () => {
    wasWaiting = false;
  });
  res.once('close', () => clearInterval(timer));
}
