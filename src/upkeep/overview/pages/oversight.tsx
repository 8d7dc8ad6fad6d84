import { listAlertRules } from '../../../audit/alerts/manage.js';
import { Failures } from '../../../audit/alerts/pages/health.js';
import { listAuditEntries } from '../../../audit/search/list-entries.js';
import { Entries } from '../../../audit/search/pages/entries.js';
import { Problem } from '../../../platform/problem.js';
import { Panel } from '../../../web/pages/components.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { messages } from '../messages.js';
import { readOverview } from '../overview.js';
import { ActivityChart } from './chart.js';
import { Figures } from './figures.js';
import { Posture } from './posture.js';

/** A damaged entry is reported inside the panel, so that the rest of the overview is still shown. */
async function criticalEvents(request: RequestContext): Promise<Markup> {
  const { context, root } = request;
  const t = translatorFor(request, messages);
  const { items, names, empty } = await listAuditEntries(context, { severity: 'critical', limit: 5, names: true }).then(
    (found) => ({ ...found, empty: t('critical.empty') }),
    (error: unknown) => {
      if (!(error instanceof Problem && error.code === 'verification_failed')) throw error;
      return { items: [], names: {}, empty: t('critical.damaged') };
    },
  );
  return (
    <Panel
      title={t('critical.title')}
      action={
        <>
          <a class="button plain" href={`${root}/audit?severity=critical`}>
            {t('critical.seeAll')}
          </a>
          <a class="button plain" href={`${root}/audit/verify`}>
            {t('critical.verify')}
          </a>
        </>
      }
    >
      <Entries items={items} names={names} empty={empty} />
    </Panel>
  );
}

export async function oversight(request: RequestContext): Promise<Markup> {
  const t = translatorFor(request, messages);
  const hourly = request.url.searchParams.get('span') === 'day';
  const overview = await readOverview(request.context, { span: hourly ? 'day' : 'month' });
  const { log, posture } = overview;
  const critical = log && (await criticalEvents(request));
  const hasFailingAlerts = posture.some(({ check, ok }) => check === 'alerts' && !ok);
  return (
    <>
      {hasFailingAlerts && <Failures rules={(await listAlertRules(request.context, {})).items} />}
      <Figures {...overview} />
      {log && (
        <Panel
          title={t(hourly ? 'chart.dayTitle' : 'chart.monthTitle')}
          action={
            <a class="button plain" href={hourly ? request.root : `${request.root}?span=day`}>
              {t(hourly ? 'chart.showMonth' : 'chart.showDay')}
            </a>
          }
        >
          <ActivityChart activity={log.activity} hourly={hourly} />
        </Panel>
      )}
      {posture.length > 0 && <Posture findings={posture} />}
      {critical}
    </>
  );
}
