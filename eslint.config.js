import js from "@eslint/js";
import globals from "globals";

// Scripts that a browser runs: the dashboard's, and the demo sites' own.
const browserFiles = ["proxy/**/*.js", "**/static/**/*.js"];

export default [
  { ignores: ["build/", "build-*/", ".cache/", "**/.next/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { ignores: browserFiles, languageOptions: { globals: globals.node } },
  { files: browserFiles, languageOptions: { globals: globals.browser } },
  { files: ["**/*.jsx"], languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } },
    // Without React's plugin, a component used only as a tag looks unused.
    rules: { "no-unused-vars": ["error", { varsIgnorePattern: "^[A-Z]" }] } },
];
