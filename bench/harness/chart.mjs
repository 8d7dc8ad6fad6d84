const [width, left, toTarget, top, step] = [860, 320, 170, 40, 42];
const longestShare = 2;

const text = (x, y, content, more = '') => `<text x="${x}" y="${y}" ${more}>${content}</text>`;

/** One bar for each verdict, scaled so that every target lies on the same line. */
export function chartOf(results) {
  const verdicts = results.flatMap(({ title, verdicts }) => verdicts.map((verdict) => ({ title, ...verdict })));
  const height = top + verdicts.length * step + 10;
  const bars = verdicts.flatMap(({ title, what, got, target, share }, at) => {
    const [y, length] = [top + at * step, Math.round(Math.min(share, longestShare) * toTarget)];
    return [
      text(16, y + 13, title, 'font-weight="600"'),
      text(16, y + 29, what, 'fill="#57606a"'),
      `<rect x="${left}" y="${y + 6}" width="${length}" height="22" rx="3" fill="${share >= 1 ? '#1f6f8b' : '#d98324'}"/>`,
      text(left + Math.max(length, toTarget) + 8, y + 22, `${got} (target ${target})`),
    ];
  });
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13">`,
    '<title>Each result as a multiple of its target</title>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...bars,
    `<path d="M${left + toTarget} ${top - 8}V${height - 10}" stroke="#24292f" stroke-dasharray="4 3"/>`,
    text(left + toTarget, top - 16, 'Target. Longer is better; bars stop at twice the target.', 'text-anchor="middle"'),
    '</svg>',
  ].join('\n')}\n`;
}
