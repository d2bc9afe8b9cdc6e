// XML that costs as much as it can for its size.

/** Large enough that the fixed 20 MB hides little, and small enough for a debug build. */
export const SIZE = 2 ** 20;
export const TOO_MANY_NODES = /more elements, attributes and comments than the limit of \d+/;
export const GROWS = /grows past the limit of twice its size and 256 KiB/;

export const times = (count, make) => Array.from({ length: count }, (_, n) => make(n)).join("");
export const longNamespace = (n = 0) => `urn:${n}:`.padEnd(240, "n");
export const shortDeclarations = (count, prefix = "n") => times(count, (n) => ` xmlns:${prefix}${n}="u:"`);

/** The nodes that count against the limit, in XML whose text has no `<` or `="`. */
export const nodesIn = (xml) => xml.match(/<(?!\/)|="/g).length;

/** `piece` repeated to fill `size` bytes. */
export const flood = (piece, size = SIZE) => piece.repeat(Math.floor(size / Buffer.byteLength(piece)));

/** As many of `piece` as the limit on nodes lets `size` bytes hold, then spaces for the rest. */
export function densest(piece, size = SIZE, free = 9000) {
  const most = Math.min((free + size / 24) / nodesIn(piece), size / piece.length);
  return piece.repeat(Math.floor(most)).padEnd(size);
}

/** Every kind of node, to go in an element that declares the default namespace and `p`. */
export const PIECES = {
  elements: "<a/>",
  "pieces of text": "<a>x</a>y",
  attributes: `<a${times(250, (n) => ` p:a${n}=""`)}/>`,
  declarations: `<a${shortDeclarations(250)}/>`,
  comments: "<!---->x",
  instructions: "<?a?>x",
  "CDATA sections": "<![CDATA[]]>x",
};

export const underLongNamespace = (content) =>
  `<p:n xmlns="${longNamespace()}" xmlns:p="${longNamespace(1)}"><n>${content}</n></p:n>`;

/** A file in which each `€` takes one byte, and three once it is decoded. */
export const inCodePage = (xml) =>
  Buffer.from(
    `<?xml version="1.0" encoding="windows-1252"?>${xml.replace(/^<\?xml .*?>/, "").replaceAll("€", "\x80")}`,
    "latin1",
  );
