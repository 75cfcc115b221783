-- A store as schema version 1 wrote it, with made-up readings. Every later release must open it.
BEGIN TRANSACTION;
CREATE TABLE attempts (
	run_id INTEGER NOT NULL,
	chip INTEGER NOT NULL,
	attempt INTEGER NOT NULL,
	contact TEXT NOT NULL,
	time TEXT NOT NULL,
	PRIMARY KEY (run_id, chip, attempt),
	FOREIGN KEY(run_id, chip) REFERENCES chips (run_id, position)
);
INSERT INTO "attempts" VALUES(1,1,1,'empty_socket','2026-12-21T15:13:03.532+00:00');
INSERT INTO "attempts" VALUES(1,1,2,'good','2026-12-21T15:13:03.557+00:00');
INSERT INTO "attempts" VALUES(1,2,1,'good','2026-12-21T15:13:03.612+00:00');
INSERT INTO "attempts" VALUES(1,3,1,'shorted','2026-12-21T15:13:03.645+00:00');
INSERT INTO "attempts" VALUES(2,1,1,'good','2026-12-21T15:13:04.030+00:00');
CREATE TABLE chips (
	run_id INTEGER NOT NULL,
	position INTEGER NOT NULL,
	serial TEXT NOT NULL,
	PRIMARY KEY (run_id, position),
	CONSTRAINT one_chip_per_serial UNIQUE (run_id, serial),
	FOREIGN KEY(run_id) REFERENCES runs (id)
);
INSERT INTO "chips" VALUES(1,1,'007');
INSERT INTO "chips" VALUES(1,2,'1E5');
INSERT INTO "chips" VALUES(1,3,'3');
INSERT INTO "chips" VALUES(2,1,'1');
CREATE TABLE limits (
	run_id INTEGER NOT NULL,
	position INTEGER NOT NULL,
	parameter TEXT NOT NULL,
	base TEXT NOT NULL,
	symbol TEXT NOT NULL,
	unit TEXT NOT NULL,
	min DOUBLE,
	typ DOUBLE,
	max DOUBLE,
	headline BOOLEAN NOT NULL,
	selected BOOLEAN NOT NULL,
	PRIMARY KEY (run_id, parameter),
	FOREIGN KEY(run_id) REFERENCES runs (id)
);
INSERT INTO "limits" VALUES(1,0,'VCU','VCU','VOC','V',4.23,4.28,4.33,1,1);
INSERT INTO "limits" VALUES(1,1,'SLEEP_MODE','SLEEP_MODE','','',NULL,NULL,NULL,0,1);
INSERT INTO "limits" VALUES(1,2,'IDD','IDD','ICC','A',NULL,3.0e-06,6.0e-06,0,0);
INSERT INTO "limits" VALUES(2,0,'VCU','VCU','VOC','V',4.23,4.28,4.33,1,1);
INSERT INTO "limits" VALUES(2,1,'SLEEP_MODE','SLEEP_MODE','','',NULL,NULL,NULL,0,1);
INSERT INTO "limits" VALUES(2,2,'IDD','IDD','ICC','A',NULL,3.0e-06,6.0e-06,0,0);
CREATE TABLE readings (
	run_id INTEGER NOT NULL,
	chip INTEGER NOT NULL,
	attempt INTEGER NOT NULL,
	trial INTEGER NOT NULL,
	parameter TEXT NOT NULL,
	status TEXT NOT NULL,
	value DOUBLE,
	uncertainty DOUBLE,
	note TEXT NOT NULL,
	note_zh TEXT NOT NULL,
	time TEXT NOT NULL,
	budget TEXT NOT NULL,
	evidence TEXT,
	PRIMARY KEY (run_id, chip, attempt, trial, parameter),
	FOREIGN KEY(run_id, chip, attempt) REFERENCES attempts (run_id, chip, attempt),
	FOREIGN KEY(run_id, parameter) REFERENCES limits (run_id, parameter)
);
INSERT INTO "readings" VALUES(1,1,2,1,'VCU','measured',4.281,0.001,'','','2026-12-21T15:13:03.577+00:00','{"meter":0.0005}',NULL);
INSERT INTO "readings" VALUES(1,1,2,1,'SLEEP_MODE','passed',NULL,NULL,'','','2026-12-21T15:13:03.577+00:00','{}',NULL);
INSERT INTO "readings" VALUES(1,2,1,1,'VCU','measured',4.4,0.001,'High.','偏高。','2026-12-21T15:13:03.628+00:00','{"meter":0.0005}','{"kind":"search","unit":"V","levels":[4.399,4.401],"switched":[false,true]}');
INSERT INTO "readings" VALUES(1,2,1,1,'SLEEP_MODE','passed',NULL,NULL,'','','2026-12-21T15:13:03.628+00:00','{}',NULL);
INSERT INTO "readings" VALUES(2,1,1,1,'VCU','measured',4.27,0.001,'','','2026-12-21T15:13:04.049+00:00','{"meter":0.0005}',NULL);
INSERT INTO "readings" VALUES(2,1,1,1,'SLEEP_MODE','passed',NULL,NULL,'','','2026-12-21T15:13:04.049+00:00','{}',NULL);
CREATE TABLE resumptions (
	run_id INTEGER NOT NULL,
	number INTEGER NOT NULL,
	time TEXT NOT NULL,
	software TEXT NOT NULL,
	operator TEXT NOT NULL,
	station TEXT NOT NULL,
	station_text TEXT NOT NULL,
	instruments TEXT NOT NULL,
	calibration TEXT,
	PRIMARY KEY (run_id, number),
	FOREIGN KEY(run_id) REFERENCES runs (id)
);
INSERT INTO "resumptions" VALUES(1,1,'2026-12-21T15:13:03.601+00:00','0.1.0','Ann','bench','format = 1
','[{"name":"supply","maker":"Rigol","model":"DP832A","serial":"DP8A0001","firmware":"1.16"}]','{"reference":"34461A","performed":"2026-01-02","expires":"2027-01-02","expired":false}');
CREATE TABLE runs (
	id INTEGER NOT NULL,
	lot TEXT NOT NULL,
	part TEXT NOT NULL,
	family TEXT NOT NULL,
	description TEXT NOT NULL,
	supplier TEXT NOT NULL,
	date_code TEXT NOT NULL,
	search TEXT NOT NULL,
	rule TEXT NOT NULL,
	imported_from TEXT NOT NULL,
	cells INTEGER NOT NULL,
	repeat INTEGER NOT NULL,
	resumed INTEGER NOT NULL,
	sleeps BOOLEAN NOT NULL,
	self_recovers BOOLEAN NOT NULL,
	simulated BOOLEAN NOT NULL,
	finished BOOLEAN NOT NULL,
	started TEXT NOT NULL,
	updated TEXT NOT NULL,
	bench_seconds DOUBLE NOT NULL,
	rulings TEXT NOT NULL,
	settings TEXT NOT NULL,
	software TEXT NOT NULL,
	operator TEXT NOT NULL,
	station TEXT NOT NULL,
	station_text TEXT NOT NULL,
	instruments TEXT NOT NULL,
	temperature DOUBLE,
	planned INTEGER,
	seed TEXT,
	"plan" TEXT,
	disposition TEXT,
	calibration TEXT,
	PRIMARY KEY (id)
);
INSERT INTO "runs" VALUES(1,'批次 1','OLD1','OLD','A part whose file is gone','O''Neil','2650','fast','guarded','',1,1,1,1,0,1,1,'2026-12-21T15:13:03.492+00:00','2026-12-21T15:13:03.668+00:00',30.0,'[{"en":"The table stands.","zh":"\u4ee5\u8868\u683c\u4e3a\u51c6\u3002"}]','{"a":1}','0.1.0','张伟','bench','format = 1
','[{"name":"supply","maker":"Rigol","model":"DP832A","serial":"DP8A0001","firmware":"1.16"}]',24.0,3,'7','{"n":3,"ac":0,"re":1,"lot_size":3,"aql":0.65,"level":"II","code_letter":"A","defect_rate":null,"confidence":null}','REJECT','{"reference":"34461A","performed":"2026-01-02","expires":"2027-01-02","expired":false}');
INSERT INTO "runs" VALUES(2,'stopped','OLD1','OLD','A part whose file is gone','','','','guarded','',1,1,0,1,0,1,0,'2026-12-21T15:13:04.011+00:00','2026-12-21T15:13:04.049+00:00',0.0,'[{"en":"The table stands.","zh":"\u4ee5\u8868\u683c\u4e3a\u51c6\u3002"}]','{}','0.1.0','','','','[]',NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE tripbench_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT tripbench_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "tripbench_version" VALUES('1');
CREATE INDEX runs_by_lot ON runs (lot);
CREATE INDEX runs_by_part ON runs (part);
COMMIT;
