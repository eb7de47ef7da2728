// A copy of the page and its data, so that it can be reloaded without a connection.
// Browsers allow this over HTTPS and on localhost. The outbox does not depend on it.

const page = location.origin + location.pathname;

async function withCache(use) {
  try {
    return await use(await caches.open(page));
  } catch {
    return null;
  }
}

export const keep = (name, data) => withCache((cache) => cache.put(page + name, new Response(JSON.stringify(data))));

export const recall = (name) => withCache(async (cache) => (await cache.match(page + name)).json());

export const forget = () => withCache(() => caches.delete(page));

export const keepPage = () => withCache(async (cache) => {
  const loaded = performance.getEntriesByType("resource").map((entry) => entry.name);
  const linked = [...document.querySelectorAll("link[href], [src]")].map((element) => element.href ?? element.src);
  const files = new Set([...loaded, ...linked].filter((address) => /\.(css|js|svg)$/.test(address)));
  await Promise.all([page, ...files].map(async (address) => {
    const response = await fetch(address);
    if (response.ok) await cache.put(address, response);
  }));
  // After an upgrade, the files have other addresses.
  for (const kept of await cache.keys()) if (!kept.url.startsWith(page) && !files.has(kept.url)) await cache.delete(kept);
  await navigator.serviceWorker.register("offline.js");
});
