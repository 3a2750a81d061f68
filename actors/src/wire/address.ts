const MAX_READABLE = 40;

/** Sixteen hexadecimal digits that depend on all of `text` (FNV-1a). */
export function hashText(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (let index = 0; index < text.length; index++) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(text.charCodeAt(index))) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, '0');
}

/** Turns any name into a token of `A-Z a-z 0-9 _ -`. Different names give different tokens. */
export function addressToken(name: string): string {
  const readable = name.replace(/[^A-Za-z0-9-]/g, '-').slice(0, MAX_READABLE);
  return readable === name && name !== '' ? name : `${readable}_${hashText(name)}`;
}

/** Twelve hexadecimal digits. They only tell things apart: no result depends on them. */
export function randomToken(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(6));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export function addressOf(job: string, role: 'node' | 'coordinator', id: string): string {
  return `${addressToken(job)}.${role}.${id}`;
}
