import type { Feature } from '../../../kernel/feature.js';
import type { Message } from '../../../platform/messages/catalogue.js';
import { formatMessage } from '../../../platform/messages/format.js';
import { Badge, Table, Time } from '../../../web/pages/components.js';
import { type Markup, usePage } from '../../../web/pages/page-state.js';
import { useTranslator } from '../../../web/pages/translate.js';
import type { Entry } from '../entries.js';
import { messages } from '../messages.js';
import { describeResource, type Names, sentenceAbout, sentenceOf } from '../sentence.js';

/** An entry without a known actor names the address that was tried. */
export function describeEntry(features: readonly Feature[], entry: Entry, names: Names = {}): Message {
  const email = entry.actor.id === null ? entry.details?.email : undefined;
  if (!email) return sentenceOf(features, entry, names);
  const actor = messages('actor.unknownAs', { email });
  return sentenceAbout(features, entry, { actor, resource: describeResource(entry.resource, names) });
}

/** The URL of one of the log's pages, with the parameters that are given. */
export function logUrl(root: string, path: string, query: Record<string, string | undefined>): string {
  const given = Object.entries(query).filter((one): one is [string, string] => one[1] !== undefined);
  return `${root}/audit${path}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

function EffectiveAccess({ outcome, severity }: Pick<Entry, 'outcome' | 'severity'>): Markup {
  const t = useTranslator(messages);
  if (severity === 'critical') return <Badge tone="danger">{t('severity.critical')}</Badge>;
  if (outcome !== 'success') return <Badge tone="warning">{t(`outcome.${outcome}`)}</Badge>;
  return <Badge tone={severity === 'warning' ? 'warning' : 'neutral'}>{t(`severity.${severity}`)}</Badge>;
}

interface EntriesProps {
  items: Entry[];
  names: Names | undefined;
  empty: string;
  log?: string | undefined;
}

export function Entries({ items, names, empty, log }: EntriesProps): Markup {
  const t = useTranslator(messages);
  const { root, locale, request } = usePage();
  return (
    <Table
      rows={items}
      empty={empty}
      columns={{
        [t('list.event')]: (entry) => (
          <a class="entry" href={logUrl(root, `/entries/${entry.position}`, { log })}>
            {formatMessage(describeEntry(request?.services.features ?? [], entry, names), locale)}
          </a>
        ),
        [t('list.level')]: (entry) => <EffectiveAccess {...entry} />,
        [t('list.when')]: ({ time }) => <Time at={new Date(time)} />,
      }}
    />
  );
}
