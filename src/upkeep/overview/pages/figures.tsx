import type { PropsWithChildren } from 'hono/jsx';
import { Time } from '../../../web/pages/components.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import { messages } from '../messages.js';
import type { Overview } from '../overview.js';

function Tile({ label, value, children }: PropsWithChildren<{ label: string; value: string }>): Markup {
  return (
    <div>
      <dt>{label}</dt>
      <dd class="value">{value}</dd>
      <dd class="muted">{children}</dd>
    </div>
  );
}

function Verification({ size, verification }: NonNullable<Overview['log']>): Markup {
  const t = useTranslator(messages);
  const label = t('verification.label');
  if (!verification) {
    return (
      <Tile label={label} value={t('verification.none')}>
        {t('verification.logSize', { size })}
      </Tile>
    );
  }
  return (
    <Tile
      label={label}
      value={
        verification.size === null ? t('verification.failed') : t('verification.size', { size: verification.size })
      }
    >
      <Time at={verification.checkedAt} />
    </Tile>
  );
}

export function Figures({ people, log }: Overview): Markup {
  const t = useTranslator(messages);
  const { locale } = usePage();
  return (
    <dl class="tiles">
      {people && (
        <>
          <Tile
            label={t('coverage.label')}
            value={t('coverage.value', { percent: Math.floor((100 * people.withFactor) / (people.active || 1)) })}
          >
            {t('coverage.note', people)}
          </Tile>
          <Tile label={t('locked.label')} value={people.locked.toLocaleString(locale.tag)}>
            {t('locked.note')}
          </Tile>
        </>
      )}
      {log && <Verification {...log} />}
    </dl>
  );
}
