// A test imports from the source folder that it mirrors. It reaches all other internals through this file.

export { evaluateMany } from '../../src/access/authzen/authzen.js';
export { createGroup } from '../../src/access/groups/manage.js';
export { addGroupMember } from '../../src/access/groups/members.js';
export { findOrCreateGroups, joinGroups } from '../../src/access/groups/store.js';
export { grantRoles, requireGrantable } from '../../src/access/roles/grants.js';
export { createRole, replaceRole } from '../../src/access/roles/manage.js';
export { grantRole, withdrawRole } from '../../src/access/roles/role-grants.js';
export { offerMembership } from '../../src/access/tenants/offers.js';
export { createTenant, findTenantId } from '../../src/access/tenants/tenants.js';
export { createDeviceToken, createServiceToken, createToken } from '../../src/access/tokens/machine-tokens.js';
export { listTokens, revokeToken, setTokenState } from '../../src/access/tokens/manage.js';
export { createOwnToken } from '../../src/access/tokens/own-tokens.js';
export { createAlertRule } from '../../src/audit/alerts/manage.js';
export { exportAuditLog, readAuditKey, verifyAuditLog } from '../../src/audit/export/operations.js';
export { proveAuditEntry } from '../../src/audit/export/prove.js';
export { recordAppEntries } from '../../src/audit/log/app-entries.js';
export { sealAllLogs, sealLog } from '../../src/audit/log/seal.js';
export { openCheckpoint, signCheckpoint, verifierOfEarlier } from '../../src/audit/proof/checkpoint.js';
export { entryProofSchema, isIncluded } from '../../src/audit/proof/entry-proof.js';
export { checkInclusion, proveInclusion } from '../../src/audit/proof/inclusion.js';
export { maxLeafBytes, splitLeafLines } from '../../src/audit/proof/leaf-lines.js';
export { appendLeaf, emptyFrontier, hashChildren, hashLeaf, rootOf } from '../../src/audit/proof/merkle.js';
export { openNote, signNote } from '../../src/audit/proof/note.js';
export { createSigner, formatVerifierKey, parseVerifierKey } from '../../src/audit/proof/note-key.js';
export { VerificationFailure } from '../../src/audit/proof/verification-failure.js';
export { verifyLog } from '../../src/audit/proof/verify.js';
export { maxCheckpointBytes, verifyExport } from '../../src/audit/proof/verify-export.js';
export { listAuditEntries } from '../../src/audit/search/list-entries.js';
export { tailAuditLog } from '../../src/audit/search/tail.js';
export { buildProgram, runCommandLine } from '../../src/cli/program.js';
export { runtimeFor } from '../../src/cli/runtime.js';
export { wrapStreamKey } from '../../src/client/stream-key.js';
export { features } from '../../src/features.js';
export { pathVariants } from '../../src/gate/path.js';
export { compilePattern } from '../../src/gate/pattern.js';
export { compileRules } from '../../src/gate/rules.js';
export {
  addMembership,
  createAccount,
  createAccounts,
  lockAccount,
  readAccount,
  storeEmail,
  storeName,
  storePasswordHash,
} from '../../src/identity/accounts/account.js';
export { addUser } from '../../src/identity/accounts/add.js';
export { findUser } from '../../src/identity/accounts/directory.js';
export { inviterOf } from '../../src/identity/accounts/inviter.js';
export { setUserState } from '../../src/identity/accounts/member-state.js';
export { issueRecoveryLink } from '../../src/identity/accounts/recovery.js';
export { removeUser } from '../../src/identity/accounts/remove.js';
export { resetFactors, resetPassword } from '../../src/identity/accounts/resets.js';
export { renewRecoveryCodes } from '../../src/identity/factors/own-factors.js';
export { stepOfCode } from '../../src/identity/factors/totp-code.js';
export { checkAssertion, checkAttestation } from '../../src/identity/factors/webauthn/ceremony.js';
export { importUsers } from '../../src/identity/import/batch.js';
export { importFiles } from '../../src/identity/import/import-files.js';
export { maxRealmItemLength, openUserFiles } from '../../src/identity/import/user-files.js';
export { readForeignHash } from '../../src/identity/passwords/foreign-formats.js';
export { hashPassword } from '../../src/identity/passwords/hashing.js';
export { createInvitation, listInvitations } from '../../src/identity/self-service/invitations.js';
export { authenticate } from '../../src/identity/sessions/authenticate.js';
export { checkSession } from '../../src/identity/sessions/check.js';
export { completeSignIn } from '../../src/identity/sessions/sign-in.js';
export { gateTokenOf, startSession } from '../../src/identity/sessions/store.js';
export { readClaims } from '../../src/identity/sso/claims.js';
export { addIdentity, lockIdentity } from '../../src/identity/sso/identities.js';
export { providersOf } from '../../src/identity/sso/provider.js';
export { type AuditEvent, audit, auditEach } from '../../src/kernel/audit-log/append.js';
export { type Leaf, leafSchema } from '../../src/kernel/audit-log/leaf.js';
export { logKeys } from '../../src/kernel/audit-log/log-keys.js';
export { countRefusal } from '../../src/kernel/audit-log/refusals.js';
export { auditAlone } from '../../src/kernel/audit-log/shared-commit.js';
export { anonymous } from '../../src/kernel/caller.js';
export { compareClocks } from '../../src/kernel/clocks.js';
export { allPages } from '../../src/kernel/commands/operation-command.js';
export {
  type Context,
  operatorContext,
  systemContext,
  type Tx,
  tenantKeys,
  transact,
} from '../../src/kernel/context.js';
export { covers } from '../../src/kernel/decide.js';
export { auditActionsOf, encryptedColumnsOf } from '../../src/kernel/feature.js';
export { siteName } from '../../src/kernel/outbox/mail.js';
export { deliveryJob, enqueue } from '../../src/kernel/outbox/outbox.js';
export { pageRequest } from '../../src/kernel/paging.js';
export { policyAt } from '../../src/kernel/policy/policy.js';
export { refusalOf } from '../../src/kernel/requirement.js';
export { Rights } from '../../src/kernel/rights.js';
export { scopeFilter } from '../../src/kernel/scope.js';
export type { Services } from '../../src/kernel/services.js';
export { columnsIn } from '../../src/library/columns.js';
export { variablesOf } from '../../src/platform/config/environment-layer.js';
export { gateSchema } from '../../src/platform/config/gate.js';
export { mergeValues } from '../../src/platform/config/layer.js';
export { loadConfig, parseConfig } from '../../src/platform/config/load.js';
export { pathPattern } from '../../src/platform/config/path-pattern.js';
export { purgesEarlier, retentionSchema } from '../../src/platform/config/retention.js';
export { permission, permissionPattern } from '../../src/platform/config/roles.js';
export type { Config, ConfigInput } from '../../src/platform/config/schema.js';
export { configShape, listSettings, type Shape } from '../../src/platform/config/shape.js';
export { maxAliasUses, maxYamlTokens, readYamlFile } from '../../src/platform/config/yaml-file.js';
export { decrypt, encrypt } from '../../src/platform/crypto/envelope.js';
export { parseMasterKey } from '../../src/platform/crypto/master-key.js';
export { claimedKind, formatToken, newToken } from '../../src/platform/crypto/secret-token.js';
export { segmentBytes } from '../../src/platform/crypto/segments.js';
export { callWithin, lockUntilCommit, type WorkRole } from '../../src/platform/db/database.js';
export { openEmbeddedDatabase } from '../../src/platform/db/embedded/open.js';
export { proveIsolation } from '../../src/platform/db/isolation-probe.js';
export { parseExactJson } from '../../src/platform/exact-json.js';
export { parseExactNumber } from '../../src/platform/exact-number.js';
export { type AccountId, type Listener, newAccountId, systemTenantId } from '../../src/platform/ids.js';
export { inputErrorCodes } from '../../src/platform/input-error-codes.js';
export { startJobs } from '../../src/platform/jobs.js';
export { maxNestingDepth } from '../../src/platform/json.js';
export { verbatim } from '../../src/platform/messages/catalogue.js';
export { formatMessage } from '../../src/platform/messages/format.js';
export { nativeName } from '../../src/platform/messages/locale.js';
export { parsePattern } from '../../src/platform/messages/pattern.js';
export { OperatorError } from '../../src/platform/operator-error.js';
export { Problem } from '../../src/platform/problem.js';
export { type ProblemCode, problemCatalogue } from '../../src/platform/problem-catalogue.js';
export { readCsv } from '../../src/platform/tables/csv.js';
export { readJsonParts } from '../../src/platform/tables/json-parts.js';
export { maxImportRows, maxRowLength } from '../../src/platform/tables/table-row.js';
export { maxBytes } from '../../src/platform/tables/text-file.js';
export { fileBytes, maxPipedBytes, openText, UnreadableFile } from '../../src/platform/tables/text-source.js';
export { maxChunkBodyBytes } from '../../src/sharing/end-to-end/api.js';
export { createLink, createLinks } from '../../src/sharing/links/create.js';
export { creatorColumnsOf } from '../../src/sharing/links/creator.js';
export { createBackup } from '../../src/upkeep/backup/create.js';
export { maxPayloadBytes } from '../../src/upkeep/backup/frames.js';
export { restoreBackup } from '../../src/upkeep/backup/restore.js';
export { withSnapshot } from '../../src/upkeep/backup/snapshot.js';
export { applyPolicy, storePolicy } from '../../src/upkeep/configuration/apply-policy.js';
export { recordBackup } from '../../src/upkeep/keys/backups.js';
export { finishRotation, startRotation } from '../../src/upkeep/keys/rotation.js';
export { requireCollection } from '../../src/vault/collections/collections.js';
export { maxFieldValueBytes, maxJsonDepth } from '../../src/vault/collections/field-types.js';
export { hasAnyPermission } from '../../src/vault/collections/permissions.js';
export { maxColumnBodyBytes } from '../../src/vault/columns/api.js';
export { decryptValue, encryptValue } from '../../src/vault/columns/column-value.js';
export { encryption } from '../../src/vault/columns/columns.js';
export { saveConnection } from '../../src/vault/connections/manage.js';
export { findConnection } from '../../src/vault/connections/store.js';
export { maxBundleEntries, maxDocumentBytes } from '../../src/vault/files/evidence/bundle.js';
export { sweepObjects, withNewObject } from '../../src/vault/files/store/objects.js';
export { idleSeconds } from '../../src/vault/files/web/upload.js';
export { eraseSubject } from '../../src/vault/privacy/erase.js';
export { placeHold } from '../../src/vault/privacy/holds.js';
export { purgeNow } from '../../src/vault/privacy/schedule.js';
export { createRecord, createRecords } from '../../src/vault/records/create.js';
export { readRecord } from '../../src/vault/records/read.js';
export { countReads } from '../../src/vault/records/read-budget.js';
export { refreshCollections } from '../../src/vault/records/refresh.js';
export { searchRecords } from '../../src/vault/records/search.js';
export { exportFormats, exportRecords } from '../../src/vault/records/transfer/export.js';
export { importRecords } from '../../src/vault/records/transfer/import.js';
export { openWardkeep } from '../../src/wardkeep.js';
export { assetRoutes } from '../../src/web/pages/assets.js';
export { bodySeconds, defaultBodyBytes } from '../../src/web/request/body.js';
export { methodOf, pathOf, pathsAtOrigin, type Route } from '../../src/web/route.js';
export { createRouter } from '../../src/web/router.js';
export { routesOn } from '../../src/web/site.js';
export { headerSeconds, maxHeaderBytes, requestSeconds } from '../../src/web/unreadable-request.js';
