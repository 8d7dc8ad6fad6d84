import { idOfAddress } from '../../identity/accounts/pages/person-parts.js';
import { Badge, Panel } from '../../web/pages/components.js';
import { Console, consolePage, consoleQuery } from '../../web/pages/console.js';
import { trimOrUndefined } from '../../web/pages/form-values.js';
import { Button, Field, Form } from '../../web/pages/forms.js';
import type { MenuItem } from '../../web/pages/navigation.js';
import type { PageResult } from '../../web/pages/page.js';
import type { Fields, Markup } from '../../web/pages/page-state.js';
import { useTranslator } from '../../web/pages/translate.js';
import { onAdmin, type RequestContext, type Route } from '../../web/route.js';
import { explainAccess, identifyToken } from './explain.js';
import { type Explanation, verdictOf } from './explanation.js';
import { messages } from './messages.js';

const tones = { allowed: 'success', conditional: 'warning', denied: 'danger' } as const;

function Tester({ fields = {}, result }: { fields?: Fields; result?: Explanation }): Markup {
  const t = useTranslator(messages);
  const field = (name: string, label: string, hint: string, optional = true): Markup => (
    <Field
      {...{ name, label, hint, optional }}
      value={fields[name]}
      autocapitalize="none"
      autocomplete="off"
      spellcheck={false}
    />
  );
  return (
    <Console title={t('tester.title')} lead={t('tester.lead')}>
      {result && (
        <Panel
          title={t('result.title')}
          action={<Badge tone={tones[verdictOf(result)]}>{t(`result.${verdictOf(result)}`)}</Badge>}
        >
          <ul class="reasons">
            {result.reasons.map((reason) => (
              <li>{reason}</li>
            ))}
          </ul>
        </Panel>
      )}
      <section class="panel">
        <Form action="/access-tester">
          {field('who', t('tester.who'), t('tester.whoHint'))}
          {field('wanted', t('tester.request'), t('tester.requestHint'), false)}
          <details open={['owner', 'group', 'host', 'address'].some((name) => fields[name])}>
            <summary>{t('tester.more')}</summary>
            {field('owner', t('tester.owner'), t('tester.ownerHint'))}
            {field('group', t('tester.group'), t('tester.groupHint'))}
            {field('host', t('tester.host'), t('tester.hostHint'))}
            {field('address', t('tester.address'), t('tester.addressHint'))}
          </details>
          <Button>{t('tester.submit')}</Button>
        </Form>
      </section>
    </Console>
  );
}

async function test(request: RequestContext, fields: Fields): Promise<PageResult> {
  const [who, owner, wanted = ''] = [fields.who, fields.owner, fields.wanted].map((text) => trimOrUndefined(text));
  const [, method, path] = /^(?:([a-z-]+)\s+)?((?:https?:)?\/.*)$/i.exec(wanted) ?? [];
  const result = await explainAccess(request.context, {
    ...(who && /@.+\./.test(who) ? { userId: await idOfAddress(request, who) } : identifyToken(who)),
    ...(path ? { method, path } : { permission: wanted }),
    ownerId: owner && (await idOfAddress(request, owner)),
    group: trimOrUndefined(fields.group),
    host: trimOrUndefined(fields.host),
    address: trimOrUndefined(fields.address),
  });
  return <Tester fields={fields} result={result} />;
}

export const routes: Route[] = [
  consolePage(explainAccess, '/access-tester', () => <Tester />),
  consoleQuery(explainAccess, '/access-tester', (_, failure) => <Tester fields={failure?.fields} />, test),
];

export const menu: MenuItem[] = [
  {
    label: messages('menu.accessTester'),
    path: '/access-tester',
    listeners: onAdmin,
    permission: 'admin.users:read',
    section: 'access',
    position: 170,
  },
];
