import { Badge, Panel } from '../../../web/pages/components.js';
import { Link } from '../../../web/pages/console-components.js';
import type { Markup } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { messages } from '../messages.js';
import { type Finding, oldKeyDays, recentBackupDays } from '../posture.js';

/** The page on which to fix each check, if there is one. */
const fixPaths: Partial<Record<Finding['check'], string>> = {
  adminFactors: '/people',
  lastingTokens: '/tokens',
  lastingLinks: '/links',
  oldKey: '/keys',
  outsideCheckpoint: '/alerts',
  alerts: '/alerts',
};

function Check({ check, ok, count = 0 }: Finding): Markup {
  const t = useTranslator(messages);
  const summary = t(`${check}.${ok ? 'passed' : 'failed'}`, { count, oldKeyDays, recentBackupDays });
  const path = fixPaths[check];
  return (
    <li>
      <Badge tone={ok ? 'success' : 'warning'}>{t(ok ? 'posture.passed' : 'posture.failed')}</Badge>
      {ok ? (
        summary
      ) : (
        <div>
          <strong>{path ? <Link to={path}>{summary}</Link> : summary}</strong>
          <div class="muted">{t.rich(`${check}.fix`, { code: (text) => <code>{text}</code> })}</div>
        </div>
      )}
    </li>
  );
}

export function Posture({ findings }: { findings: Finding[] }): Markup {
  const t = useTranslator(messages);
  return (
    <Panel title={t('posture.title')} lead={t('posture.lead', { count: findings.filter(({ ok }) => !ok).length })}>
      <ul class="posture">
        {findings.map((finding) => (
          <Check {...finding} />
        ))}
      </ul>
    </Panel>
  );
}
