import { messages } from '../messages.js';
import { Card } from './layouts.js';
import type { Markup } from './page-state.js';
import { useTranslator } from './translate.js';

/** Give `signIn` if nobody is signed in, and otherwise `back`. Both are URLs that lead to the form. */
type NotSentProps = { signIn: string; isKept: boolean } | { back: string };

export function NotSent(props: NotSentProps): Markup {
  const t = useTranslator(messages);
  if ('back' in props) {
    return (
      <Card title={t('notSent.title')} lead={t('notSent.otherSession')}>
        <a class="button" href={props.back}>
          {t('notSent.back')}
        </a>
      </Card>
    );
  }
  return (
    <Card title={t('notSent.title')} lead={t(props.isKept ? 'notSent.kept' : 'notSent.notKept')}>
      <a class="button" href={props.signIn}>
        {t('notSent.signIn')}
      </a>
    </Card>
  );
}

export function AlreadySent({ back }: { back: string }): Markup {
  const t = useTranslator(messages);
  return (
    <Card title={t('alreadySent.title')} lead={t('alreadySent.lead')}>
      <a class="button" href={back}>
        {t('alreadySent.continue')}
      </a>
    </Card>
  );
}
