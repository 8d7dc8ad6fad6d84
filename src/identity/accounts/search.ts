import { transact } from '../../kernel/context.js';
import { lineOfText, notEmpty } from '../../kernel/inputs.js';
import { namePageRequest, readPageByName } from '../../kernel/names/paging.js';
import { operation } from '../../kernel/operation.js';
import { pageOf } from '../../kernel/paging.js';
import { emailAddress, emailIndexOf } from './account.js';
import { memberNames, selectUsers, userSchema } from './directory.js';

export const searchUsers = operation({
  summary: 'Find users by parts of their name or address, in the order of their names',
  permission: 'admin.users:read',
  freshness: 'any',
  input: namePageRequest.extend({ text: lineOfText(300).min(1, notEmpty) }),
  output: pageOf(userSchema),
  async run(context, search) {
    const address = emailAddress.safeParse(search.text).data;
    const emailIndex = address && emailIndexOf(context.services, address);
    const exact = emailIndex ? await transact(context, (tx) => selectUsers(tx, { emailIndex })) : [];
    if (exact.length > 0) return { items: exact, next: null };
    return readPageByName(context, search, memberNames, (tx, onPage) => selectUsers(tx, { onPage }));
  },
});
