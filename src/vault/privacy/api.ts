import { z } from 'zod';
import type { Listener } from '../../platform/ids.js';
import { endpoint, type Presentation } from '../../web/api/endpoint.js';
import { administration, vault } from '../../web/api/placements.js';
import { attachment } from '../../web/attachment.js';
import type { Route } from '../../web/route.js';
import { eraseSubject, previewErasure } from './erase.js';
import { exportSubjectFile } from './export.js';
import { liftHold, liftHoldSet, listHoldSets, listHolds, placeHold } from './holds.js';
import { type InventoryItem, readInventory } from './inventory.js';
import { inventoryFormats } from './inventory-formats.js';
import { checkReceipt } from './receipt.js';
import { rectifySubject } from './rectify.js';
import { getErasure, listErasures, withdrawErasure } from './requests.js';
import { exportSubject } from './subject-export.js';

const inventoryAs = (format: 'markdown' | 'csv', extension: string): Presentation<{ items: InventoryItem[] }> => ({
  schema: z.string(),
  gives: `text/${format}`,
  reply: (_, { items }) => ({
    status: 200,
    headers: {
      'Content-Type': `text/${format}; charset=utf-8`,
      'Content-Disposition': `attachment; filename="inventory.${extension}"`,
    },
    body: inventoryFormats[format](items),
  }),
});

function routesFor(listener: Listener): Route[] {
  const on = listener === 'admin' ? administration : vault;
  const inventory = readInventory[listener];
  return [
    endpoint(previewErasure[listener], { ...on, at: 'POST /v1/privacy/preview' }),
    endpoint(eraseSubject[listener], { ...on, at: 'POST /v1/privacy/erase' }),
    endpoint(listErasures[listener], { ...on, at: 'GET /v1/privacy/erasures' }),
    endpoint(getErasure[listener], { ...on, at: 'GET /v1/privacy/erasures/:id' }),
    endpoint(withdrawErasure[listener], { ...on, at: 'DELETE /v1/privacy/erasures/:id' }),
    endpoint(checkReceipt[listener], { ...on, at: 'POST /v1/privacy/receipts/check' }),
    endpoint(listHolds[listener], { ...on, at: 'GET /v1/privacy/holds' }),
    endpoint(placeHold[listener], { ...on, at: 'POST /v1/privacy/holds', status: 201 }),
    endpoint(liftHold[listener], { ...on, at: 'DELETE /v1/privacy/holds/:id' }),
    endpoint(listHoldSets[listener], { ...on, at: 'GET /v1/privacy/hold-sets' }),
    endpoint(liftHoldSet[listener], { ...on, at: 'DELETE /v1/privacy/hold-sets/:id' }),
    endpoint(inventory, { ...on, at: 'GET /v1/privacy/inventory' }),
    endpoint(inventory, { ...on, at: 'GET /v1/privacy/inventory.md', presentation: inventoryAs('markdown', 'md') }),
    endpoint(inventory, { ...on, at: 'GET /v1/privacy/inventory.csv', presentation: inventoryAs('csv', 'csv') }),
  ];
}

export const routes: Route[] = [
  endpoint(exportSubject, { ...vault, at: 'POST /v1/privacy/export' }),
  endpoint(exportSubjectFile, {
    ...vault,
    at: 'POST /v1/privacy/export/file',
    presentation: {
      schema: z.string(),
      gives: '*/*',
      reply: (request, download) => attachment(request, Promise.resolve(download)),
    },
  }),
  endpoint(rectifySubject, { ...vault, at: 'POST /v1/privacy/rectify' }),
  ...routesFor('public'),
  ...routesFor('admin'),
];
