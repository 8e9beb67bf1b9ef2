import js from "@eslint/js";
import globals from "globals";

// A script is linted and typed if it opts in with `// @ts-check`, as every new one must. These are older.
const UNCHECKED = "api catalog cells change compare dom editor gestures grid history job main map mapping moving report sheets start stock sweep tabs timeline workbook";

const optsIn = {
  create: (context) => ({
    Program(node) {
      if (!context.sourceCode.text.startsWith("// @ts-check")) context.report({ node, message: "Start with // @ts-check." });
    },
  }),
};

export default [
  { ignores: UNCHECKED.split(" ").map((name) => `app/page/${name}.js`) },
  js.configs.recommended,
  { files: ["app/page/*.js"], languageOptions: { globals: globals.browser }, plugins: { own: { rules: { optsIn } } }, rules: { "own/optsIn": "error" } },
];
