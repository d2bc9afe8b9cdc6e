-- A dump of a bridge's database at schema version 1, with one invitation made to last until 2100.
-- schema-1.key, a key for this test alone, opens it. Never regenerate it.
BEGIN TRANSACTION;
CREATE TABLE migrations (version BIGINT PRIMARY KEY);
INSERT INTO migrations VALUES(1);
CREATE TABLE accounts (
    id TEXT PRIMARY KEY,
    note TEXT,
    created BIGINT NOT NULL,
    seen BIGINT NOT NULL
);
INSERT INTO accounts VALUES('b6470b9a887e983c3b55820fbec25123',NULL,1797840447,1797840448);
CREATE TABLE cards (
    id TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    issuer TEXT NOT NULL,
    seen BIGINT NOT NULL
);
INSERT INTO cards VALUES('SvuaDkLCeDArbUwXm8mNjMpQZJKqpw/LIOOiRrxUc3o=','b6470b9a887e983c3b55820fbec25123','urn:sample',1797840448);
CREATE TABLE subjects (
    sub TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
    client TEXT NOT NULL,
    UNIQUE (account, client)
);
INSERT INTO subjects VALUES('177db5aea22e8d6ee28a61d9a4254f30','b6470b9a887e983c3b55820fbec25123','wiki');
CREATE TABLE tickets (
    id TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    expires BIGINT NOT NULL,
    account TEXT REFERENCES accounts ON DELETE CASCADE,
    exchanged_for TEXT
);
INSERT INTO tickets VALUES('session:E2BTj7hJdT-xyxreUcemFlro4N6dqDOllVxIQonMBmo','2aXmnQ-A2lVxgJHkjW1dA8B8AG50Rm6nsdjl3aMFtnReEgbE_K9i1fT00zgdFdFxwNjWrWiui-9TEVhs--9eTNjawWbB82MPXOuVSxpM5_meRTQcm0AqpVOVn6bxmV8TIyHvXhOVlWofKqxD25-J1XwlDpf2xAnkoSrz_d_skA_3ClGQSzGz3CaC5vZp1YupjzRPFGPOWN5wPuUMqqU66SVuTnxnnOwSE3zuiIKnBPjUFDrx3rCEbPeB8TvztKcyvb8DHtExozEDh8asvHZxXMpy8VfO4OCLiTt9YNa8DeH-hS7r34fsU4Eb4NS-Xw2lVMQ-oROEFotHf3mJ4815r3b9',1797844047,'b6470b9a887e983c3b55820fbec25123',NULL);
INSERT INTO tickets VALUES('access:xYs3Lh3bEQlJgbxczD6xwhgDTM9PSiOVg0XJydJAkAw','65pEAQd-JqJ9fSCVgJCRmWp-VMa4AFaXANL7aepA_p6mxsB6RrzOLQNRYlaJo6X4iyjASXSAiMDE24GtirLIwkT38im8UzZGvPYQGU3vWx3WF5cxip9W-LGsxXQ_QHvPcebjkkds0yv4GQnwGD8YDMYzdHWTABnwGUPfPMki1C_Ukjb60gnCtfImtuZ90WTJfkrE9MfLaRseZwIEnGCKmwEd3ekCxzZsztwK3Da55yBgJBdYQc23jmZkwyhyXGexBAykPrqb2DKLnDdAotEu7Y2ly0EvRmA2WK8RIQsB4NGTBZ5RCdihmL7TZy1oOtSqxEXBRlbK5BTIt3QpN3SKWGaz',1797841047,'b6470b9a887e983c3b55820fbec25123','code:ZQmwko5VR9MLoeMC5v4rgfKH-JMrXHR7Os0z8ozqW6c');
INSERT INTO tickets VALUES('invitation:yiOr668P9dzx7vGBSaTsrO3LboT48KK7fsXXWLex6b0','PizXVH3A1RY0d9u-NBjCT1vbQnkU7N9rSG_SEAwxvuu-wf2eChRLOlYY7Asf7lCvbr60pqjTxtS6gXI8IG2lY4XcIxdXWV0gQWI',4102444800,'b6470b9a887e983c3b55820fbec25123',NULL);
CREATE TABLE used_tokens (
    id TEXT PRIMARY KEY,
    expires BIGINT NOT NULL
);
INSERT INTO used_tokens VALUES('9oDs0mkEE5jur/vozy5Wfx/YoRbepagzcv+MM8Vu3Dc=',1797841047);
INSERT INTO used_tokens VALUES('j5hztYAk3ldcQGo2DviMbnQVtj5X7grJ+JHUyrDXr2s=',1797841047);
CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    signs_from BIGINT NOT NULL
);
INSERT INTO signing_keys VALUES('77b0f312f799f7d109fba6cd9cd2302c','sx14URx5ZA1mjKJaBRwmACGiSyW0bLkVBYJSYMEeMGpsxQ53pq39Xx7I0Fi0Jdc0pjKg9YsHSmP-3GwCtgarl5UVTwHGbRyKdRPYByzOqdvXwEHLYpuf4waonCPkJYzTVYuLqS9-HSMFIhSCSbS0kG8cyCBocfHv_brlxiA4KbRYa9OtdMosTYzbv5uUYCLUidqxKCqwAi1RWe72wgjhMraAUP8cVga8iA3cWfjbuxQBG0oDxOIL7s0ZcKwuhX_NOfXq0-6L9_3jYe8j2ABQ2Ukhsot49ma3VE-yWpZzILZLbBmGrs4RWB7HP7vWKLWhog20FtzSN6AYl_6aG-NP4LpkPJxxLP76kjMe6X4XrbJ62l-e3-_AijG14kypnKWj7Dxv8v0-ARLLcL_zFVLYkVd3ycKavOTFjyFF6KL06MQ8y-kUp-oc5SflPSdUawBkkesrP2BL5Vi197ZAcJt1viIS_We1_FWHlzs93D8uaJWrmIgL1GsFIlioikEVEUrS2iD1dGz2fM91wo3zeOy80w79xc4a0m1fDOtVdoZUvMePysn7-hpFofZ-Dxta9nVcep7p5TKdmBHmh6fPES7qszRbRR6uIlBimUKmzExHYOwPD_OUV2QVzOZj8hF17d2-E3VAHhxKihU0snHCMocmWHmsX_ldwDS-O6lOshf3mkFK_AllR3S53z0ln-fu_BO3EnraYR2UoH2kXRV5Nal-UK0XarYZVr_Obdp4BHZXoWXuOynFg8Yms25U39kXXSo0TBVm4ZWplyr4TKGUa8npBYZEehbPvTz4mTW8s8zW7ulIWhmOfm_OOw9MQFwYcXmL0HYihaEbkpb34-BrDBJU3v4Mof3dz2Cm6Ldz2f_TD_tsGbs8_cTKA67ycZE0eNsLom0z03dKKR1TVdw1ChQ17xf-kbyT2mSTo3ff6AgaOAlf-OM0hIwO6zwoKWted0ztPaLrJBOppeScpjCDa2LEgSB4au28s9iqD-xPTL77EkL8y0J5bIgLqiBodAwCy4_igOeTvEMSBZRsKnzWuCcwJUhmxsLUqTucGO65fTi-Qz1glVk5TnyQgZtBBsFjfVHcam9QvGRNOHjh4HX0ny3PZ18BqrAv1rNwDw9dlSA8Jiutq3UlzLigujeUk-d8ylgreH-OXXneUHYnKM3S-slbB0ZacLx9DjOaK__QR8N_1A3HIwd2LwHkhD9aU6e5eJhPU_meKVW5DCAMexwtPYMs7e_eTsoXycb08UF89w1s2rzhLoocySzSa-KWWy59KQ2aPSFC_ryokcULd1DYD1FXW9nQsQNV2KHqHnkBn-Mz4PzySnJBwj6l__ckIKwFZlru7o8cQ2SMv2r_tFA6qyc82DsJDR6qZfBYeAwlqsl41KpG6l_F6y6w6snPbE7O9f-62-e-2KdvrhoAwVjBed6xrxeaT6UmH1Ohovg4QkamKTLU0jCIl2PS94eF_3RU8DKUrd5b4dOivqsXUZwhyhqXxbap4slsK1g3TzH0M2H_w3FYQC-YRowlOG3RpemwRpeoWWljnn_kC4HJGCpkkQdrfDTwMmaWyD2-K8QV1DhEMAfcfCNOy-5Sl7j_sdsVCB2GDxF2PNkmcS7qFsdgKb5hkSZYEA',1797840447);
CREATE INDEX cards_by_account ON cards (account);
CREATE INDEX tickets_by_expiry ON tickets (expires);
CREATE INDEX tickets_by_account ON tickets (account) WHERE account IS NOT NULL;
CREATE INDEX tickets_by_exchange ON tickets (exchanged_for) WHERE exchanged_for IS NOT NULL;
CREATE INDEX used_tokens_by_expiry ON used_tokens (expires);
COMMIT;
