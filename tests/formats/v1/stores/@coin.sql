PRAGMA application_id = 1667788139;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE journal (
    position INTEGER PRIMARY KEY, round TEXT NOT NULL, party TEXT NOT NULL, kind TEXT NOT NULL,
    message TEXT NOT NULL
);
INSERT INTO "journal" VALUES(1,'finished','@coordinator','toss','{"kind":"toss","settings":{"name":"lemonade","chain":[{"name":"lemons","feeds":"squeezing"},{"name":"squeezing","feeds":"juice"},{"name":"juice","feeds":null}],"protocol":"symmetric","exchange":"curves","pivot":null,"rule":"vcg","alpha":"0.5","k":"0.5","decimals":6,"ties":"earlier"},"seed":null,"forced":null,"lifetime":360.0}');
INSERT INTO "journal" VALUES(2,'finished','@coin','reveal','{"kind":"reveal","seed":4938372794737389,"nonce":"d9bffa396c755bc0d404ce6ebc8c7e08711f599b4e3089d7d80892c873d4af39","forced":null}');
INSERT INTO "journal" VALUES(3,'finished','lemons','closed','{"kind":"closed"}');
INSERT INTO "journal" VALUES(4,'finished','squeezing','closed','{"kind":"closed"}');
INSERT INTO "journal" VALUES(5,'finished','juice','closed','{"kind":"closed"}');
INSERT INTO "journal" VALUES(6,'finished','@coordinator','verdict','{"kind":"verdict","committed":true,"reason":null}');
INSERT INTO "journal" VALUES(7,'open','@coordinator','toss','{"kind":"toss","settings":{"name":"lemonade","chain":[{"name":"lemons","feeds":"squeezing"},{"name":"squeezing","feeds":"juice"},{"name":"juice","feeds":null}],"protocol":"symmetric","exchange":"curves","pivot":null,"rule":"vcg","alpha":"0.5","k":"0.5","decimals":6,"ties":"earlier"},"seed":null,"forced":null,"lifetime":360.0}');
INSERT INTO "journal" VALUES(8,'open','@coin','reveal','{"kind":"reveal","seed":8001178958121060,"nonce":"cd46d3bf22c23b6bb9ebbe2375d59eb972981c0d42c33952e2c5fde008025694","forced":null}');
CREATE TABLE owner (address TEXT NOT NULL, epoch INTEGER NOT NULL);
INSERT INTO "owner" VALUES('@coin',1);
CREATE TABLE rounds (id TEXT PRIMARY KEY, finished INTEGER NOT NULL DEFAULT 0);
INSERT INTO "rounds" VALUES('finished',1);
INSERT INTO "rounds" VALUES('open',0);
CREATE INDEX unfinished_rounds ON rounds (finished) WHERE NOT finished;
CREATE INDEX journal_by_party ON journal (round, party, kind);
COMMIT;
