import type { Message } from '../../../platform/messages/catalogue.js';
import { Allowed } from '../../../web/pages/allowed.js';
import { Badge, Notice, Panel, Time } from '../../../web/pages/components.js';
import { Link } from '../../../web/pages/console-components.js';
import { Button, Form } from '../../../web/pages/forms.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { retryAlertRule } from '../history.js';
import type { RuleView } from '../manage.js';
import { messages } from '../messages.js';
import type { RuleFailure } from '../undelivered.js';

export function describeFailure(code: string): Message {
  const status = /^http_(\d+)$/.exec(code)?.[1];
  return status ? messages('failure.status', { status }) : messages('failure.other', { code });
}

export function RuleState({ enabled, failure }: RuleView): Markup {
  const t = useTranslator(messages);
  if (!enabled) return <Badge>{t('list.paused')}</Badge>;
  return failure ? <Badge tone="danger">{t('list.failing')}</Badge> : <Badge tone="success">{t('list.on')}</Badge>;
}

function Failure({ id, name, undelivered, since, lastFailure }: RuleView & RuleFailure): Markup {
  const t = useTranslator(messages);
  return (
    <>
      <Notice tone="danger">
        {t.rich('failure.summary', {
          count: undelivered,
          rule: <Link to={`/alerts/rules/${id}`}>{name}</Link>,
          since: <Time at={since} />,
          reason: describeFailure(lastFailure),
        })}
      </Notice>
      <Allowed to={retryAlertRule}>
        <Form action={`/alerts/rules/${id}/retry`}>
          <Button tone="plain">{t('failure.retry')}</Button>
        </Form>
      </Allowed>
    </>
  );
}

/** Empty unless one of the rules has undelivered alerts. */
export function Failures({ rules }: { rules: RuleView[] }): Markup {
  const t = useTranslator(messages);
  const failures = rules.flatMap((rule) => (rule.failure ? [<Failure {...rule} {...rule.failure} />] : []));
  return (
    <>
      {failures.length > 0 && (
        <Panel title={t('failure.title')} lead={t('failure.lead')}>
          {failures}
        </Panel>
      )}
    </>
  );
}
