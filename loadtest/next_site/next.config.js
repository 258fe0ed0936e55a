import { fileURLToPath } from "node:url";

export default {
  outputFileTracingRoot: fileURLToPath(new URL(".", import.meta.url)), // not the checkout's own package
  eslint: { ignoreDuringBuilds: true }, // ./dev lint covers this app
};
