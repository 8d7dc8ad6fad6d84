import { type DestinationStream, type Logger, pino } from 'pino';

export type Log = Logger;
export type LogDestination = DestinationStream;

/** Callers log ids and codes only. This is the net under them, for whatever an error message drags in. */
function scrub(line: string): string {
  return line
    .replace(/\b(wk_[a-z]+_)\w+/g, '$1[removed]')
    .replace(/(:\/\/)[^\s"/]*@/g, '$1[removed]@')
    .replace(/[^\s"\\/@<>()[\]]{1,64}@[^\s"\\/@<>()]{1,255}/g, '[address removed]');
}

/** Drivers and parsers quote the offending value in their messages, and hang requests and rows on their errors. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const { code, table, constraint } = error as { code?: unknown; table?: unknown; constraint?: unknown };
  return {
    type: error.name,
    message: error.message.replace(/["'`].*["'`]/s, '[value removed]'),
    code,
    table,
    constraint,
    stack: error.stack?.match(/(?<=^ +at ).+/gm) ?? [],
    cause: error.cause === undefined ? undefined : describeError(error.cause),
  };
}

export function createLog(level: string, destination: LogDestination = process.stderr): Log {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
      hooks: { streamWrite: scrub },
    },
    destination,
  );
}
