import js from "@eslint/js";
import globals from "globals";

// The map's files are plain scripts that are joined into one page. Each one names what it takes
// from the others in a "global" comment, and what it offers in an "exported" comment.
export default [
  {
    ...js.configs.recommended,
    files: ["ptt_gis/display/web/*.js"],
    languageOptions: { sourceType: "script", globals: { ...globals.browser, L: "readonly" } },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: "error",
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
    },
  },
];
