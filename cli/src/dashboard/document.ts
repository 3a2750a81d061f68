// The page's markup is a module, because the package is built by tsc alone. Every address in it is
// relative, so the dashboard also works under a path of a reverse proxy.

export const DOCUMENT = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <meta name="color-scheme" content="light dark" />
    <title>millrace</title>
    <link rel="icon" href="icon.svg" />
    <link rel="stylesheet" href="styles.css" />
    <script type="module" src="page/main.js"></script>
  </head>
  <body>
    <div id="root"><p class="empty">Waiting for the job to start…</p></div>
  </body>
</html>
`;

export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
  <rect width="32" height="32" rx="8" fill="#1f66d6" />
  <path d="M6 12q5-5 10 0t10 0M6 20q5-5 10 0t10 0" fill="none" stroke="#fff" stroke-width="2.6" stroke-linecap="round" />
</svg>
`;
