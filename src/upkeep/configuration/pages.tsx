import { Badge, Panel, Table } from '../../web/pages/components.js';
import { Console, consolePage } from '../../web/pages/console.js';
import { Muted } from '../../web/pages/console-components.js';
import type { MenuItem } from '../../web/pages/navigation.js';
import type { PageResult } from '../../web/pages/page.js';
import type { Markup } from '../../web/pages/page-state.js';
import { translatorFor, useTranslator } from '../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../web/route.js';
import { messages } from './messages.js';
import { readConfiguration, type ShownSetting } from './read-configuration.js';

function Value({ state, value }: ShownSetting): Markup {
  const t = useTranslator(messages);
  if (state === 'masked') return <Badge>{t('value.masked')}</Badge>;
  if (state === 'empty') return <Muted>{t('value.empty')}</Muted>;
  return <code>{Array.isArray(value) ? value.join(', ') : String(value)}</code>;
}

/** The schema's descriptions mark code with backticks. */
const withCode = (text: string): (Markup | string)[] =>
  text.split('`').map((part, index) => (index % 2 ? <code>{part}</code> : part));

const sectionOf = ({ path }: ShownSetting): string | undefined => /^\w+(?=[.[])/.exec(path)?.[0];

async function show(request: RequestContext): Promise<PageResult> {
  const t = translatorFor(request, messages);
  const { items } = await readConfiguration(request.context, {});
  return (
    <Console title={t('page.title')} lead={t('page.lead')}>
      {[...new Set(items.map(sectionOf))].map((section) => (
        <Panel title={section ?? t('list.general')}>
          <div class="settings">
            <Table
              rows={items.filter((setting) => sectionOf(setting) === section)}
              empty=""
              columns={{
                [t('list.setting')]: ({ path, description }) => (
                  <div>
                    <code>{path}</code>
                    <div class="muted" lang="en" dir="ltr">
                      {withCode(description ?? '')}
                    </div>
                  </div>
                ),
                [t('list.value')]: (setting) => <Value {...setting} />,
              }}
            />
          </div>
        </Panel>
      ))}
    </Console>
  );
}

export const routes: Route[] = [consolePage(readConfiguration, '/configuration', show)];

export const menu: MenuItem[] = [
  {
    label: messages('menu.configuration'),
    path: '/configuration',
    listeners: onAdmin,
    permission: 'admin.installation:read',
    section: 'installation',
    position: 430,
  },
];
