import { endpoint } from '../../web/api/endpoint.js';
import { administration, ownAccount } from '../../web/api/placements.js';
import { type Route, sessionCredentials } from '../../web/route.js';
import { signInPlacement } from '../sessions/web/new-session.js';
import { addUser } from './add.js';
import { findUser, getUser, listUsers, nameUsers } from './directory.js';
import { setOwnLanguage } from './language.js';
import { whoAmI } from './me.js';
import { setUserState, unlockUser } from './member-state.js';
import { listOwnActivity } from './own-activity.js';
import { recoverAccount } from './recovery.js';
import { removeUser } from './remove.js';
import { endUserSessions, resetFactors, resetPassword } from './resets.js';
import { searchUsers } from './search.js';

export const routes: Route[] = [
  endpoint(listUsers, { ...administration, at: 'GET /v1/users' }),
  endpoint(addUser, { ...administration, at: 'POST /v1/users', status: 201 }),
  endpoint(findUser, { ...administration, at: 'POST /v1/users/find' }),
  endpoint(getUser, { ...administration, at: 'GET /v1/users/:id' }),
  endpoint(setUserState, { ...administration, at: 'PUT /v1/users/:id/state' }),
  endpoint(unlockUser, { ...administration, at: 'POST /v1/users/:id/unlock' }),
  endpoint(searchUsers, { ...administration, at: 'POST /v1/users/search' }),
  endpoint(resetPassword, { ...administration, at: 'PUT /v1/users/:id/password' }),
  endpoint(resetFactors, { ...administration, at: 'DELETE /v1/users/:id/factors' }),
  endpoint(endUserSessions, { ...administration, at: 'DELETE /v1/users/:id/sessions' }),
  endpoint(removeUser, { ...administration, at: 'DELETE /v1/users/:id' }),
  endpoint(nameUsers, { ...administration, at: 'POST /v1/users/names' }),
  endpoint(whoAmI, { ...ownAccount, at: 'GET /v1/me', credentials: [...sessionCredentials, 'jwt'] }),
  endpoint(setOwnLanguage, { ...ownAccount, at: 'PUT /v1/me/language' }),
  endpoint(listOwnActivity, { ...ownAccount, at: 'GET /v1/me/activity' }),
  endpoint(recoverAccount, { ...signInPlacement, at: 'POST /v1/auth/recover' }),
];
