import js from "@eslint/js";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-var": "error" } },
  {
    // The page's files are joined into one classic script.
    files: ["**/page/*.js"],
    languageOptions: { sourceType: "script", globals: { document: "readonly" } },
    rules: {
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text has to stay text.",
        })),
      ],
    },
  },
];
