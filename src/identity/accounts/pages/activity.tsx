import { Problem } from '../../../platform/problem.js';
import { Badge, Panel, Table, Time } from '../../../web/pages/components.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { translatorFor } from '../../../web/pages/translate.js';
import type { RequestContext } from '../../../web/route.js';
import { messages } from '../messages.js';
import { listOwnActivity } from '../own-activity.js';
import { deviceName } from './device.js';

/** A damaged audit log must not block the page on which people secure their account. */
export async function activityPanel(request: RequestContext): Promise<Markup> {
  const { context } = request;
  const t = translatorFor(request, messages);
  const found = await listOwnActivity(context, { language: request.locale.tag }).catch((error: unknown) => {
    if (!(error instanceof Problem && error.code === 'verification_failed')) throw error;
  });
  return (
    <Panel title={t('activity.title')} lead={t('activity.lead')}>
      <Table
        rows={found?.items ?? []}
        empty={found ? t('activity.empty') : t('activity.unavailable')}
        columns={{
          [t('activity.event')]: ({ sentence, outcome }) => (
            <span>
              {sentence} {outcome !== 'success' && <Badge tone="warning">{t('activity.refused')}</Badge>}
            </span>
          ),
          [t('activity.from')]: ({ address, userAgent }) =>
            address && t('activity.origin', { device: deviceName(t, userAgent ?? ''), address }),
          [t('activity.when')]: ({ time }) => <Time at={new Date(time)} />,
        }}
      />
    </Panel>
  );
}
