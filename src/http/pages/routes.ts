import type { Route } from '../route.js';
import { accountRoutes } from './account/routes.js';
import { ownTenantRoutes } from './account/tenants.js';
import { tokenPages } from './account/tokens.js';
import { alertPages } from './admin/alerts/routes.js';
import { auditPages } from './admin/audit/routes.js';
import { adminHome } from './admin/home.js';
import { consolePages } from './admin/routes.js';
import { appFormRoute } from './app-form.js';
import { approvalPages } from './approvals/routes.js';
import { endToEndPages } from './end-to-end/routes.js';
import { enrolRoutes } from './enrol.js';
import { enrolEmailRoutes } from './enrol-email.js';
import { enrolPasskeyRoutes } from './enrol-passkey.js';
import { assetRoutes } from './kit/assets.js';
import { brandRoutes } from './kit/brand.js';
import { portalPages } from './links/portal.js';
import { viewPages } from './links/view.js';
import { providerPages } from './providers.js';
import { recordBrowserPages } from './records/routes.js';
import { recoverRoutes } from './recover.js';
import { selfServicePages } from './self-service/routes.js';
import { setupRoutes } from './setup.js';
import { signInRoutes } from './sign-in.js';
import { verifyRoutes } from './verify.js';

export const pageRoutes: Route[] = [
  ...assetRoutes,
  ...brandRoutes,
  ...signInRoutes,
  ...verifyRoutes,
  ...providerPages,
  appFormRoute,
  ...enrolRoutes,
  ...enrolPasskeyRoutes,
  ...enrolEmailRoutes,
  ...setupRoutes,
  ...recoverRoutes,
  ...accountRoutes,
  ...tokenPages,
  ...endToEndPages,
  ...approvalPages,
  ...ownTenantRoutes,
  ...selfServicePages,
  ...recordBrowserPages,
  ...viewPages,
  ...portalPages,
  ...consolePages,
  adminHome,
  ...auditPages,
  ...alertPages,
];
