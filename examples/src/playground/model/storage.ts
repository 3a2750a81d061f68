import { decodeSnapshot, encodeSnapshot, type Snapshot } from 'millrace';
import { catchError, defer, map, of, startWith, switchMap, type Observable } from 'rxjs';
import type { Simulation } from './simulation.ts';

export type Saving =
  | { readonly state: 'saving' }
  | { readonly state: 'saved'; readonly bytes: number }
  | { readonly state: 'failed' };

const STORE = 'snapshots';
const LATEST = 'latest';

let database: Promise<IDBDatabase> | undefined;

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open('millrace-playground', 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function transact<T>(
  mode: IDBTransactionMode,
  act: (store: IDBObjectStore) => IDBRequest<T>,
): Promise<T> {
  const transaction = (await (database ??= openDatabase())).transaction(STORE, mode);
  const request = act(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export async function loadSnapshot(): Promise<Snapshot | undefined> {
  const bytes = await transact<Uint8Array | undefined>('readonly', (store) => store.get(LATEST));
  return bytes && decodeSnapshot(bytes);
}

async function save(snapshot: Snapshot): Promise<number> {
  const bytes = encodeSnapshot(snapshot);
  await transact('readwrite', (store) => store.put(bytes, LATEST));
  return bytes.length;
}

/** While subscribed, saves a snapshot after every change. IndexedDB keeps the writes in order. */
export function keepSaved(simulation: Simulation): Observable<Saving> {
  return simulation.view$.pipe(
    switchMap(() =>
      defer(() => save(simulation.snapshot())).pipe(
        map((bytes): Saving => ({ state: 'saved', bytes })),
        catchError(() => of<Saving>({ state: 'failed' })),
        startWith<Saving>({ state: 'saving' }),
      ),
    ),
  );
}
