-- `profile` is JSON of what the operator says of a person, and `supplied` of what their issuer says.
-- An account with an `issuer` stands only while that issuer vouches for it, last at `vouched`.
ALTER TABLE accounts ADD COLUMN username TEXT;
ALTER TABLE accounts ADD COLUMN profile TEXT NOT NULL DEFAULT '{}';
ALTER TABLE accounts ADD COLUMN suspended BIGINT NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN issuer TEXT;
ALTER TABLE accounts ADD COLUMN vouched BIGINT NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN supplied TEXT NOT NULL DEFAULT '{}';
CREATE UNIQUE INDEX accounts_by_username ON accounts (lower(username)) WHERE username IS NOT NULL;
UPDATE accounts SET issuer = (
    SELECT issuer FROM cards
    WHERE account = accounts.id AND issuer <> 'http://schemas.xmlsoap.org/ws/2005/05/identity/issuer/self'
    ORDER BY seen DESC LIMIT 1
);
UPDATE accounts
SET vouched = (SELECT MAX(seen) FROM cards WHERE account = accounts.id AND issuer = accounts.issuer)
WHERE issuer IS NOT NULL;

-- A passkey is a row of `cards` whose issuer is empty. `added` is 0 where it is not known.
ALTER TABLE cards ADD COLUMN passkey TEXT;
ALTER TABLE cards ADD COLUMN added BIGINT NOT NULL DEFAULT 0;
ALTER TABLE cards ADD COLUMN withdrawn BIGINT NOT NULL DEFAULT 0;

-- The clients of one sector share a sub.
CREATE TABLE shared_subjects (
    sub TEXT NOT NULL,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    client TEXT NOT NULL,
    PRIMARY KEY (account, client)
);
INSERT INTO shared_subjects SELECT sub, account, client FROM subjects;
DROP TABLE subjects;
ALTER TABLE shared_subjects RENAME TO subjects;
CREATE INDEX subjects_by_sub ON subjects (sub);

-- `sid` names the sign-in that a ticket came of. `generation` counts a refresh token's uses.
ALTER TABLE tickets ADD COLUMN sid TEXT;
ALTER TABLE tickets ADD COLUMN generation BIGINT NOT NULL DEFAULT 0;
CREATE INDEX tickets_by_sid ON tickets (sid) WHERE sid IS NOT NULL;
