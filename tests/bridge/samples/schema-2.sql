-- A dump of a bridge's database at schema version 2, with its tickets and its issuer's word made to last until 2100.
-- schema-1.key opens it. Never regenerate it.
BEGIN TRANSACTION;
CREATE TABLE migrations (version BIGINT PRIMARY KEY);
INSERT INTO migrations VALUES(1);
INSERT INTO migrations VALUES(2);
CREATE TABLE accounts (
    id TEXT PRIMARY KEY,
    note TEXT,
    created BIGINT NOT NULL,
    seen BIGINT NOT NULL
, username TEXT, profile TEXT NOT NULL DEFAULT '{}', suspended BIGINT NOT NULL DEFAULT 0, issuer TEXT, vouched BIGINT NOT NULL DEFAULT 0, supplied TEXT NOT NULL DEFAULT '{}');
INSERT INTO accounts VALUES('711d4d3721d04755a046b7a328ab66bd',NULL,1798169171,1798169172,'ada','{"username":null,"name":"Ada King","email":"ada@example.org","groups":["staff"]}',0,'urn:sample',4102444800,'{"username":null,"name":null,"email":null,"groups":["issued"]}');
CREATE TABLE cards (
    id TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    issuer TEXT NOT NULL,
    seen BIGINT NOT NULL
, passkey TEXT, added BIGINT NOT NULL DEFAULT 0, withdrawn BIGINT NOT NULL DEFAULT 0);
INSERT INTO cards VALUES('SvuaDkLCeDArbUwXm8mNjMpQZJKqpw/LIOOiRrxUc3o=','711d4d3721d04755a046b7a328ab66bd','urn:sample',1798169172,NULL,1798169171,0);
INSERT INTO cards VALUES('passkey:tC9m4TH31GeQQ2u3gvHz-nu5WnuS2kmtXKugTkDBPbY','711d4d3721d04755a046b7a328ab66bd','',1798169172,'{"id":"cs1uhCLEB_ttCYaQ8RMLfQ","user_handle":"QJ1i6J_sSjUNo9D62ghWBr7PTDJU0beZDnr1yptUSzM","algorithm":-8,"public_key":"MCowBQYDK2VwAyEAiojj3XQJ8ZX9UtstPLpdcspnCb8dlBIb83SIAbQPb1w","counter":0,"backup_eligible":false,"backed_up":false}',1798169172,0);
CREATE TABLE tickets (
    id TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    expires BIGINT NOT NULL,
    account TEXT REFERENCES accounts ON DELETE CASCADE,
    exchanged_for TEXT
, sid TEXT, generation BIGINT NOT NULL DEFAULT 0);
INSERT INTO tickets VALUES('refresh:xEQ61l2nc0CS_1KEPgkPw6hr-FzhUbWrrVd82RgNd4Y','FlDBz01qhoVM38Xv0dcksb-4wN0k0Mor-HudfF09b3oXNay86MxYAczc1AZUTK9GnIl6jKHQDZF01MQ2DlpoCHb_FDKBKsPFV_TbXwX5aeK6IouMk_ExBWrfnKIHPNWjduYjQE-ZJp5QuJmg9lzb84aHU5aZD-9vBZqwOJDjG2i6RiyKRNqakzROTYA_4UEwzTDR6jcWooYuggmp870G0oTd6t7yEGDnWYaJOjlsvR3mW1s2adHN1HSHV7ayXgrRrHH8fq-lOr1gHvGRtMOmR30imjubjMQB-AG0qOqSXfef3EQk0WJM5hgTRVMP3v10Y-bNfwgM-ClASFi_ZhZKhdN-luqoR3byUN7UwxWintqsIp7rIATN2Evuym3VDEd7_ivUWdcE3j0J9ZhhT7zXPhylK8ef7vOQ_K2JVKH7kCb5t0EXnzG5y0O3DYwHvolJCougt2BKqgQlLXJSqnoL1G70BZVisOr29VuGZ9jCa_wfLuPSH455agPtZc0DMAKPRWYgGKuidZOjTkhyAPeI-YjgV_VGL5cQXjuLGvCuq_19K-HFychzKpaLAT6Yj6gU7tyisRn-h-a9ks4P6XCXiSuFgViS1DwGZ8V8DGVHlDEIhzcz5hedLmXktoJetV6qjLN9U6jMHzqefKXvLt4_zRBfRecsH5JeiK-aTrF2BBd-R4w8XfJzXtxU2B5k2HEbLiPxVUv2Ug',4102444800,'711d4d3721d04755a046b7a328ab66bd','code:P-9vQ1lH6fx5izJcbDVzR-QJzFKbg2IFSmdLaqrqiXw',NULL,0);
INSERT INTO tickets VALUES('invitation:Nsajt-rvI9EIsI19U6OhBTt2INxFE4tEISctCk68hMQ','b919uGmRBdpG67MpMCn-3GwPNJx-5S9ThD-KHJ3mV7U8DarWq6bRrYD1hOmshi09hSNNUeFxwWvtr4TPDpk823zYQDU3DSLDjRH60iyWjF78bo9CRBAVShkGJ7T1m_ib5nduaJg',4102444800,NULL,NULL,NULL,0);
CREATE TABLE used_tokens (
    id TEXT PRIMARY KEY,
    expires BIGINT NOT NULL
);
CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    signs_from BIGINT NOT NULL
);
INSERT INTO signing_keys VALUES('d7c19d660288f55b879d898281c4c38e','rkX2mV09UNKrCyh6qCijujA7Ov1yT1T8u-uajyyncLIuMxh8C0nf_eJfI7ZoVAm6ZCb2lgxogKX-A28ttDc5vb7HHLBoCPE8fNCcH-A3Jjy8NXgh_o37n88UPvY9jsNqixiJ_VrcwDJrlWkzlyi57jvfcHimFBSsvLsYbLu7VXjjzYiHposQ8Q5KXz8k-hHSpclI1HZ1tmSrK89hibajrPF92Xru37eNjIGGwcuu4o4k8WH512Y9BWru_qgzQopAF2Z1oqNQKH1hF7EsmPfRgp6h6ONIJ5iGFtkccYMCWJte3DJm-sD19LK-xEhmeDISTz6slIo5dosXEjy6aiMYJ6s64BIWpoX3RRU23mh0mexy1IBckjoJIlBVGVA_8piLQ6Hy0GDpQZNfFRntLbHAmGMjzDlrqm6f8_8Tikt4cqKweGF16dYdyBOl9P_OECgTxiq7w0hf1V6UMHX43pvhj9ZRDgAaQX1TUEBDINBKOj37uMRO_SguY6tOht4MK1U9fmH1aLy6a54vY5iaGSsforGJP7xUs15qLGWRz8SUzwVMps2esYPpaq0g4DyEMyz401LYfAXwGS6CtaiP3U9S5js3AsTva7QiNFMIqZFugcG5_i0ufw4Tqt8vhg2vAAQsAXl9GlfUgyShXP-UqVMZyNvxJ1e0kxLSxVgpfUsUAWgx5DqEVJl1Os8gkd0Flfe9_El4UGIT6z3gwnJDbGsGANtRupnkuhWdkHp0HEkHoOAWUsGBuw31O9pDV2L6lsbpbiH925T3tFEiR-7dV_VkchkH1TfxD3GzKRnJ97jbnKGy6kUs59OzmIM-dhLPwvqmL4nCQOXE5JCD3u0T-FyYMagki3-yyzC_iGtXbpvdWVnMa01w9Nonml8iLHGnmQcqVFPj0V2WxyFqAFVpn91B7RAAMz0tvP4BeDE-icWyZOkZfVf5wFZ4AvKcO5KpCgayDuotSTwpcSFPJqILep1lSzkY5p1wBNlb33RJbACqlV-1yt4FnW4OumW6gG3lfNS1ugzpzHiuzOL3LK7ZIbmszgxxsg-VY7yK5CUMWbJoUsRHUnhgxrMLiMc07Si2Eq0QL7N7k_Vv0-E0DY3mKxwdoKZwG-bVfwIfyUgHC_IqLcXt3Kx8JANVRZOyQRWv6ZyxM1yCoXtjN0FKEPITDgzRjemzdy0QJ_G5ehcUCgma2vFGQqyyOMfO7jUrRmNPR-BRdDdZHmabrixgQY0cTO4BAEEXtsDGrqDrEnHG-ngD2R9dJV8_rmsAmBbrk1XTVQgQPG9jh7WXLANX9mS28IROVDa-yMxiaEbpxI49TMj1KfkvYOIPUSWFLUm94j4xNvA6GrbxEAx33vpKlcwAWZQAvxrQa9CVDUI6AmRuPeIf8b4RiiGTqFiiNDrzf1dZ61x7yPHzf96pmPlTcezO5qzFVUYpMLyZlMy683-hu0F42TARMUDbVfbtrv20R2RHzx3yu4fThCN0MUdlubLFucpBL1jYfnC27-lnxX3mAPJnsbVuDACt6-QCvYk-iY-cVhm0NHX3UuUbrQh3-wV5K6-jyUENAciHGno6z3OPo7GWydMdG2QNwGww-Y9PTGn2LehIdEFevvHK6jWIGds5DxUE5fd8BVe0',1798169170);
CREATE TABLE IF NOT EXISTS "subjects" (
    sub TEXT NOT NULL,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    client TEXT NOT NULL,
    PRIMARY KEY (account, client)
);
INSERT INTO subjects VALUES('da43e64d79ecdaaa8fd5f1c75d177637','711d4d3721d04755a046b7a328ab66bd','wiki');
CREATE INDEX cards_by_account ON cards (account);
CREATE INDEX tickets_by_expiry ON tickets (expires);
CREATE INDEX tickets_by_account ON tickets (account) WHERE account IS NOT NULL;
CREATE INDEX tickets_by_exchange ON tickets (exchanged_for) WHERE exchanged_for IS NOT NULL;
CREATE INDEX used_tokens_by_expiry ON used_tokens (expires);
CREATE UNIQUE INDEX accounts_by_username ON accounts (lower(username)) WHERE username IS NOT NULL;
CREATE INDEX subjects_by_sub ON subjects (sub);
CREATE INDEX tickets_by_sid ON tickets (sid) WHERE sid IS NOT NULL;
COMMIT;
