import { Argument, Option } from 'commander';
import { findUser } from '../../identity/accounts/directory.js';
import { personArgument } from '../../kernel/commands/arguments.js';
import type { CommandSpec } from '../../kernel/commands/command.js';
import { tenantOption } from '../../kernel/commands/command.js';
import { operationCommand } from '../../kernel/commands/operation-command.js';
import { aligned, lines } from '../../kernel/commands/output.js';
import type { Context } from '../../kernel/context.js';
import { getEffectiveAccess } from '../roles/effective-access.js';
import { explainAccess, identifyToken } from './explain.js';
import { verdictOf } from './explanation.js';

type ExplainOptions = Partial<
  Record<'email' | 'token' | 'permission' | 'owner' | 'group' | 'method' | 'host' | 'path' | 'address', string>
>;

const findUserId = async (context: Context, email: string | undefined): Promise<string | undefined> =>
  email === undefined ? undefined : (await findUser(context, { email })).id;

const explain = operationCommand(explainAccess, {
  name: 'access explain',
  summary: 'Say which role, rule and scope allow or deny a permission or a gate request. A denial exits with 1.',
  arguments: [new Argument('[email]', 'Who asks. Without one, a path is tried as someone who is not signed in.')],
  options: [
    new Option(
      '--token <id>',
      'Ask for the token with this id or name. With a service token, the person is its acting user.',
    ),
    new Option('--permission <permission>', 'Such as notes:read. Give this or --path.'),
    new Option('--owner <email>', 'Who owns the thing that the permission is wanted on.'),
    new Option('--group <name>', 'The group that it is in.'),
    new Option('--path <path>', 'A request’s path or URL, checked against the rules in the configuration file.'),
    new Option('--method <method>', 'That request’s method. Default: GET.'),
    new Option('--host <host>', 'Its host, where gate.origins lists several.'),
    new Option('--address <address>', 'Where it comes from. Default: an allowed network.'),
    tenantOption,
  ],
  async input({ email, token, owner, permission, group, method, host, path, address }: ExplainOptions, context) {
    const [userId, ownerId] = [await findUserId(context, email), await findUserId(context, owner)];
    return { userId, ...identifyToken(token), ownerId, permission, group, method, host, path, address };
  },
  print: (data) => ({
    data,
    text: lines(
      { allowed: 'Allowed.', conditional: 'It depends.', denied: 'Denied.' }[verdictOf(data)],
      ...data.reasons,
    ),
    failed: !data.allowed,
  }),
});

const show = operationCommand(getEffectiveAccess, {
  name: 'access show',
  summary: 'Show a person’s roles, groups and rights, and where each came from.',
  arguments: [personArgument],
  options: [tenantOption],
  input: async ({ email }: { email: string }, context) => ({ id: (await findUser(context, { email })).id }),
  print(data, { email }) {
    const grants = [
      ...data.grants.map((grant) => ({ ...grant, what: `role ${grant.role}` })),
      ...data.groups.map((group) => ({ ...group, what: `${group.lead ? 'lead of' : 'group'} ${group.name}` })),
    ].map(({ what, source, grantedBy, expiresAt, inForce }) => [
      what,
      source,
      grantedBy ?? '-',
      expiresAt?.toISOString() ?? '-',
      inForce ? 'yes' : 'no',
    ]);
    const rights = data.rights.map(({ pattern, scope, role, listedBy }) => [pattern, scope, role, listedBy]);
    return lines(
      `${email} is ${data.state}${data.readOnly ? ', and as an auditor may only read' : ''}.\n`,
      `${aligned([['HAS', 'SOURCE', 'BY', 'UNTIL', 'IN FORCE'], ...grants])}\n`,
      aligned([['PERMISSION', 'SCOPE', 'ROLE', 'LISTED BY'], ...rights]),
    );
  },
});

export const commands: CommandSpec[] = [explain, show];
