import { visitorName } from "./sign_in.js";

/**
 * @param {import("express").Request} request
 * @param {string} title
 * @param {string} content HTML
 */
export function layout(request, title, content) {
  const name = visitorName(request);
  return `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · Demo almanac</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="/almanac/static/almanac.css">
</head>
<body>
  <nav>
    <a href="/almanac/">Almanac</a> <a href="/almanac/live">Live</a>
    <form id="visitor" method="post" action="/almanac/${name ? "sign-out" : "sign-in"}">
      ${name ? `Signed in as ${name}` : '<input name="name" aria-label="Any name" required pattern="\\w+">'}
      <button>${name ? "Sign out" : "Sign in"}</button>
    </form>
  </nav>
  <main><h1>${title}</h1>${content}</main>
</body>
</html>
`;
}
