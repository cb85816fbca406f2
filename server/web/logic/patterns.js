// Flash patterns. A flash is a list of symbols; an empty list is a slot in which nothing lights up.

function shuffled(items, random) {
  const result = [...items];
  for (let last = result.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [result[last], result[other]] = [result[other], result[last]];
  }
  return result;
}

function columnsOf(rows) {
  const width = Math.max(0, ...rows.map((row) => row.length));
  return Array.from({ length: width }, (_, column) => rows.flatMap((row) => row.slice(column, column + 1)));
}

function squareOf(symbols) {
  const side = Math.ceil(Math.sqrt(symbols.length));
  const height = Math.ceil(symbols.length / side);
  return Array.from({ length: height }, (_, row) => symbols.slice(row * side, (row + 1) * side));
}

// Each pattern gives one round as blocks. The flashes of a block share no symbol.
const PATTERNS = {
  rows: (rows) => [rows, columnsOf(rows)],
  // Keys that share a side have different colours, and each colour flashes by itself, in groups that
  // are drawn anew each round.
  checkerboard(rows, random) {
    const squares = [0, 1].map((colour) => {
      const keys = rows.flatMap((row, r) => row.filter((_, c) => (r + c) % 2 === colour));
      return squareOf(shuffled(keys, random));
    });
    return [...squares, ...squares.map(columnsOf)];
  },
  single: (rows) => [rows.flat().map((symbol) => [symbol])],
};

/** The slots of one selection. No symbol is in two slots in a row: the second response would be weak. */
export function flashSequence(rows, pattern, rounds, random = Math.random) {
  const keyCount = rows.flat().length;
  const slots = [];
  for (let round = 0; round < rounds; round++) {
    for (const block of PATTERNS[pattern](rows, random)) {
      // A flash of every key tells nothing.
      const flashes = shuffled(block, random).filter((flash) => flash.length < keyCount);
      if (!flashes.length) continue;
      const previous = new Set(slots.at(-1));
      const clear = flashes.findIndex((flash) => !flash.some((symbol) => previous.has(symbol)));
      // Every row meets every column, so there no order helps, and a slot stays dark. It stays dark
      // too where the only order that helps would put each flash at a time that can be foreseen.
      if (clear < 0 || (clear > 0 && flashes.length < 3)) slots.push([]);
      else flashes.unshift(...flashes.splice(clear, 1));
      slots.push(...flashes);
    }
  }
  return slots;
}

/** `count` items, each as often as any other, in an order that cannot be foreseen. */
export function evenDraw(items, count, random = Math.random) {
  const drawn = [];
  // Two of each at a time: runs stay short, and stopping early still leaves the items balanced.
  while (items.length && drawn.length < count) {
    const twice = count - drawn.length >= 2 * items.length;
    drawn.push(...shuffled(twice ? [...items, ...items] : items, random));
  }
  return drawn.slice(0, count);
}
