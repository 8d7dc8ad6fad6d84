import type { Route } from '../../route.js';
import { profileRoutes } from '../account/profile.js';
import { askForLinkRoutes } from './ask-for-link.js';
import { useLinkRoutes } from './use-link.js';

export const selfServicePages: Route[] = [...askForLinkRoutes, ...useLinkRoutes, ...profileRoutes];
