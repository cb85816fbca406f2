// A layout is rows of symbols. A few names give a key a role; any other key types itself.

const parse = (lines) => lines.map((line) => line.split(" "));

export const LAYOUTS = {
  letters: parse([
    "A B C D E F",
    "G H I J K L",
    "M N O P Q R",
    "S T U V W X",
    "Y Z . ? SPACE DEL",
    "WORD1 WORD2 WORD3 WORD4 SPEAK PAUSE",
  ]),
  digits: parse([
    "A B C D E F G",
    "H I J K L M N",
    "O P Q R S T U",
    "V W X Y Z . ?",
    "1 2 3 4 5 , '",
    "6 7 8 9 0 SPACE DEL",
    "WORD1 WORD2 WORD3 WORD4 WORD5 SPEAK PAUSE",
  ]),
  needs: parse(["YES NO HELP", "PAIN DRINK TURN", "DEL SPEAK PAUSE"]),
};

const ROLES = [
  ["space", /^(_|␣|SPACE)$/i],
  ["backspace", /^(⌫|DEL|DELETE|BACKSPACE)$/i],
  ["pause", /^PAUSE$/i],
  ["speak", /^SPEAK$/i],
  ["suggestion", /^WORD[1-9]$/i],
];

/** What a reader takes for single characters, such as a letter with its accents. */
export function characters(text) {
  return Array.from(new Intl.Segmenter().segment(text), (part) => part.segment);
}

export function roleOf(symbol) {
  const named = ROLES.find(([, names]) => names.test(symbol));
  return named?.[0] ?? (characters(symbol).length === 1 ? "character" : "word");
}

export const keysWithRole = (rows, role) => rows.flat().filter((symbol) => roleOf(symbol) === role);

export function nameOf(symbol) {
  const names = { space: "Space", backspace: "Delete", pause: "Pause", speak: "Speak" };
  return names[roleOf(symbol)] ?? symbol;
}

export const foldCase = (text) => text.normalize().toLowerCase();

/** The key that types the start of `text`, and how much of the text that is; null if there is none. */
export function keyFor(text, rows) {
  if (text.startsWith(" ")) {
    const [space] = keysWithRole(rows, "space");
    return space ? { symbol: space, length: 1 } : null;
  }
  const [word] = text.split(" ");
  const wordKey = keysWithRole(rows, "word").find((symbol) => foldCase(symbol) === foldCase(word));
  if (wordKey) return { symbol: wordKey, length: word.length + 1 };
  const [first] = characters(word);
  const keys = keysWithRole(rows, "character");
  const symbol = keys.includes(first) ? first : keys.find((key) => foldCase(key) === foldCase(first));
  return symbol ? { symbol, length: first.length } : null;
}

/** The keys that spell a phrase. Throws if the layout lacks one. */
export function keysFor(phrase, rows) {
  const symbols = [];
  let rest = phrase.trim().replace(/\s+/g, " ");
  while (rest) {
    const key = keyFor(rest, rows);
    if (key) symbols.push(key.symbol);
    else if (rest[0] !== " ") throw new Error(`The layout has no key for “${characters(rest)[0]}”.`);
    rest = rest.slice(key?.length ?? 1);
  }
  return symbols;
}
