// The build writes this file's declarations from the route table, with one entry for each route:
// see scripts/client-types.mjs.

export type PublicApi = Record<string, { input: object; output: unknown }>;
export type AdminApi = Record<string, { input: object; output: unknown }>;
