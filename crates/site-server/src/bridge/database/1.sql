-- Times are seconds since 1970.
CREATE TABLE accounts (
    id TEXT PRIMARY KEY,
    note TEXT,
    created BIGINT NOT NULL,
    seen BIGINT NOT NULL
);

CREATE TABLE cards (
    id TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    issuer TEXT NOT NULL,
    seen BIGINT NOT NULL
);
CREATE INDEX cards_by_account ON cards (account);

CREATE TABLE subjects (
    sub TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    client TEXT NOT NULL,
    UNIQUE (account, client)
);

-- Sign-in pages, codes, access tokens, sessions and invitations, each under its secret's digest.
CREATE TABLE tickets (
    id TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    expires BIGINT NOT NULL,
    account TEXT REFERENCES accounts ON DELETE CASCADE,
    exchanged_for TEXT
);
CREATE INDEX tickets_by_expiry ON tickets (expires);
CREATE INDEX tickets_by_account ON tickets (account) WHERE account IS NOT NULL;
CREATE INDEX tickets_by_exchange ON tickets (exchanged_for) WHERE exchanged_for IS NOT NULL;

CREATE TABLE used_tokens (
    id TEXT PRIMARY KEY,
    expires BIGINT NOT NULL
);
CREATE INDEX used_tokens_by_expiry ON used_tokens (expires);

CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    signs_from BIGINT NOT NULL
);
