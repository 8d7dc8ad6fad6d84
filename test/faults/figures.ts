// Scenarios print their times, and never assert them: a time means something only on an otherwise idle machine.

export async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A template tag that prints a line, with its numbers rounded. */
export function report(text: TemplateStringsArray, ...values: (string | number)[]) {
  const rounded = values.map((value) => value.toLocaleString('en', { maximumFractionDigits: 1 }));
  console.info(String.raw(text, ...rounded));
}
