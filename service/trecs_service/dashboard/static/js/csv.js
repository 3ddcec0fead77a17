// CSV that a spreadsheet opens as it was meant.

// A spreadsheet shows these as they are: a short number, and a word that is no date or truth value.
const PLAIN_NUMBER = /^(0|[1-9]\d{0,10})$/;
const RETYPED_WORD =
  /^((true|false|wahr|falsch|vrai|faux)\s*|(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\W*\d[\W\d]*([ap]m)?)$/i;

export const quoted = (text) => (/[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** With an apostrophe before text that a spreadsheet would run as a formula, or retype. */
export function asText(text) {
  const isPlain = PLAIN_NUMBER.test(text) || (/^[\p{L}(]/u.test(text) && !RETYPED_WORD.test(text));
  return quoted(isPlain ? text : `'${text}`);
}

/** Without the byte order mark, Excel assumes its own code page. */
export const csvFile = (lines) =>
  new Blob(["\ufeff", ...lines.map((line) => `${line}\r\n`)], { type: "text/csv" });
