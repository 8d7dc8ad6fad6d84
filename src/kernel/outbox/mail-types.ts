/** What a message says, in the recipient's language. It is all plain text: escape it before putting it into HTML. */
export interface MailContent {
  to: string;
  /** The kind of message, such as `invitation` or `reset-link`. */
  topic: string;
  language: string;
  direction: 'ltr' | 'rtl';
  productName: string;
  tenant: string;
  subject: string;
  paragraphs: ({ text: string } | { link: string })[];
  footer: string;
}

export interface RenderedMail {
  subject: string;
  text: string;
  html?: string;
}

/** `standard` is what Wardkeep would send. If it throws, the message is tried again later. */
export type RenderMail = (content: MailContent, standard: RenderedMail) => RenderedMail | Promise<RenderedMail>;
