import { createWardkeep, type Wardkeep } from 'wardkeep';

declare const request: Request;

const wardkeep = await createWardkeep({
  roles: {
    clerk: { inherits: ['member'], tenant: ['reports:create'], own: ['notes:*'] },
    reader: { group: ['*:read'] },
    owner: { tenant: ['*'] },
  },
});
const caller = await wardkeep.require(request, 'reports:create');
await wardkeep.require(request, { permission: 'notes:archive', on: { ownerId: caller.id } });
await wardkeep.require(request, 'reports:read');
await wardkeep.withTenant(caller, (tx) => tx.query('SELECT'));

await wardkeep.require(request, 'reports:craete'); // refused
await wardkeep.require(request, { permission: 'ntoes:read' }); // refused
await wardkeep.require(request, { permision: 'notes:read' }); // refused
caller.can('report:create'); // refused

const apart = { roles: { clerk: { tenant: ['reports:create'] } } } as const;
const typed: Wardkeep<'reports:create'> = await createWardkeep(apart);
await typed.require(request, 'reports:read'); // refused

declare const loaded: Record<string, { tenant: string[] }>;
await (await createWardkeep({ roles: loaded })).require(request, 'anything:goes');
await createWardkeep({ publicUlr: 'https://app.example.com' }); // refused
