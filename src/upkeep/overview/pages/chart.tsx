import type { Activity } from '../../../audit/log/hours.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { messages } from '../messages.js';

const series = [
  { key: 'signIns', style: 'sign-ins' },
  { key: 'refusals', style: 'refusals' },
] as const;

/** A round, even number at or above `max`, for the top of the axis. */
function axisTop(max: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(max, 1)));
  return Math.max(4, Math.ceil(max / unit / 2) * 2 * unit);
}

/** In percentages and without a viewBox, so that it fills any width and its text keeps its size. */
export function ActivityChart({ activity, hourly }: { activity: Activity[]; hourly: boolean }): Markup {
  const t = useTranslator(messages);
  const { locale } = usePage();
  const top = axisTop(Math.max(...activity.flatMap(({ signIns, refusals }) => [signIns, refusals])));
  const [baseline, height, slot] = [160, 144, 100 / activity.length];
  const formatTime = (start: Date): string =>
    hourly
      ? start.toISOString().slice(11, 16)
      : t('chart.day', {
          day: start.getUTCDate(),
          month: start.toLocaleDateString(locale.tag, { month: 'short', timeZone: 'UTC' }),
        });
  const total = (key: 'signIns' | 'refusals'): number => activity.reduce((sum, span) => sum + span[key], 0);
  const totals = { signIns: total('signIns'), refusals: total('refusals') };
  return (
    <figure class="chart">
      <figcaption>
        {series.map(({ key, style }) => (
          <span class={style}>
            {t.rich(`chart.${key}`, { count: totals[key], strong: (text) => <strong>{text}</strong> })}
          </span>
        ))}
      </figcaption>
      <svg role="img" aria-label={t('chart.summary', totals)} width="100%" height="184">
        {[0, 0.5, 1].map((share) => (
          <>
            <line x1="0" x2="100%" y1={baseline - share * height} y2={baseline - share * height} />
            <text x="-8" y={baseline - share * height + 4} text-anchor="end">
              {(top * share).toLocaleString(locale.tag, { notation: 'compact' })}
            </text>
          </>
        ))}
        {activity.map((span, at) => (
          <g>
            <title>
              {t('chart.bar', { time: formatTime(span.start), signIns: span.signIns, refusals: span.refusals })}
            </title>
            {series.map(({ key, style }, side) => {
              const barHeight = span[key] > 0 ? Math.max(2, Math.round((span[key] / top) * height)) : 0;
              const x = `${((at + 0.12 + side * 0.4) * slot).toFixed(2)}%`;
              return (
                <rect
                  class={style}
                  x={x}
                  y={baseline - barHeight}
                  width={`${(slot * 0.36).toFixed(2)}%`}
                  height={barHeight}
                  rx="1.5"
                />
              );
            })}
            {at % 6 === 3 && (
              <text x={`${((at + 0.5) * slot).toFixed(2)}%`} y={baseline + 20} text-anchor="middle">
                {formatTime(span.start)}
              </text>
            )}
          </g>
        ))}
      </svg>
    </figure>
  );
}
