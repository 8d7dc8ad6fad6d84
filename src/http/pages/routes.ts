import type { Route } from '../route.js';
import { accountRoutes } from './account/routes.js';
import { adminHome } from './admin/home.js';
import { enrolRoutes } from './enrol.js';
import { assetRoutes } from './kit/assets.js';
import { recoverRoutes } from './recover.js';
import { setupRoutes } from './setup.js';
import { signInRoutes } from './sign-in.js';
import { verifyRoutes } from './verify.js';

export const pageRoutes: Route[] = [
  ...assetRoutes,
  ...signInRoutes,
  ...verifyRoutes,
  ...enrolRoutes,
  ...setupRoutes,
  ...recoverRoutes,
  ...accountRoutes,
  adminHome,
];
