PRAGMA application_id = 1667788139;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE journal (
    position INTEGER PRIMARY KEY, round TEXT NOT NULL, party TEXT NOT NULL, kind TEXT NOT NULL,
    message TEXT NOT NULL
);
INSERT INTO "journal" VALUES(1,'finished','@coordinator','open','{"kind":"open","settings":{"name":"lemonade","chain":[{"name":"lemons","feeds":"squeezing"},{"name":"squeezing","feeds":"juice"},{"name":"juice","feeds":null}],"protocol":"symmetric","exchange":"curves","pivot":null,"rule":"vcg","alpha":"0.5","k":"0.5","decimals":6,"ties":"earlier"},"commitment":"77bb5de96de43d96e5b6efd4fb3cad067674e83eb02319422d3293da2e852e66","lifetime":360.0,"closes_at":300.005}');
INSERT INTO "journal" VALUES(2,'finished','bidder:orchard','bid','{"kind":"bid","price":"3","quantity":1,"id":"1"}');
INSERT INTO "journal" VALUES(3,'finished','bidder:garden','bid','{"kind":"bid","price":"6","quantity":1,"id":"1"}');
INSERT INTO "journal" VALUES(4,'finished','bidder:hill','bid','{"kind":"bid","price":"7","quantity":1,"id":"1"}');
INSERT INTO "journal" VALUES(5,'finished','@coordinator','close','{"kind":"close"}');
INSERT INTO "journal" VALUES(6,'finished','@coin','reveal','{"kind":"reveal","seed":4938372794737389,"nonce":"d9bffa396c755bc0d404ce6ebc8c7e08711f599b4e3089d7d80892c873d4af39","forced":null}');
INSERT INTO "journal" VALUES(7,'finished','lemons','report','{"kind":"report","tiers":[{"units":2,"price":"7","why":"min(best losing bid 7, most the chain can pay 8)"}],"traffic":{"messages_sent":2,"messages_received":2,"prices_sent":3,"prices_received":3},"started":1.0039999999999996,"decided":1.0119999999999987}');
INSERT INTO "journal" VALUES(8,'finished','@coordinator','verdict','{"kind":"verdict","committed":true,"reason":null}');
INSERT INTO "journal" VALUES(9,'finished','bidder:orchard','award','{"kind":"award","status":"committed","bid":"3","quantity":1,"units":1,"payment":"7","reason":null}');
INSERT INTO "journal" VALUES(10,'finished','bidder:garden','award','{"kind":"award","status":"committed","bid":"6","quantity":1,"units":1,"payment":"7","reason":null}');
INSERT INTO "journal" VALUES(11,'finished','bidder:hill','award','{"kind":"award","status":"committed","bid":"7","quantity":1,"units":0,"payment":"0","reason":null}');
INSERT INTO "journal" VALUES(12,'open','@coordinator','open','{"kind":"open","settings":{"name":"lemonade","chain":[{"name":"lemons","feeds":"squeezing"},{"name":"squeezing","feeds":"juice"},{"name":"juice","feeds":null}],"protocol":"symmetric","exchange":"curves","pivot":null,"rule":"vcg","alpha":"0.5","k":"0.5","decimals":6,"ties":"earlier"},"commitment":"f7418566b307256260b8c0fa861b8d469926486b6e835a3702b1905a67a6f84c","lifetime":360.0,"closes_at":302.005}');
INSERT INTO "journal" VALUES(13,'open','bidder:orchard','bid','{"kind":"bid","price":"3","quantity":1,"id":"1"}');
INSERT INTO "journal" VALUES(14,'open','bidder:garden','bid','{"kind":"bid","price":"6","quantity":1,"id":"1"}');
INSERT INTO "journal" VALUES(15,'open','bidder:hill','bid','{"kind":"bid","price":"7","quantity":1,"id":"1"}');
CREATE TABLE owner (address TEXT NOT NULL, epoch INTEGER NOT NULL);
INSERT INTO "owner" VALUES('lemons',1);
CREATE TABLE rounds (id TEXT PRIMARY KEY, finished INTEGER NOT NULL DEFAULT 0);
INSERT INTO "rounds" VALUES('finished',1);
INSERT INTO "rounds" VALUES('open',0);
CREATE INDEX unfinished_rounds ON rounds (finished) WHERE NOT finished;
CREATE INDEX journal_by_party ON journal (round, party, kind);
COMMIT;
