import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

export default typescript.config(
  { ignores: ["target", "**/dist", "src-tauri/gen", "ui/src/generated"] },
  js.configs.recommended,
  { files: ["**/*.ts", "**/*.tsx"], extends: typescript.configs.strict },
  // Tests hand functions to the browser to run there, so they see both sets of globals.
  { files: ["**/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
);
